from boombust.census.command import command_words


def test_counts_made_after_a_harvest(read, refusal):
    text = "year,spawn,harvest\n2001,10,30\n2002,20,5\n2003,15,0\n"
    assert "--counted-after" in refusal(text, count="spawn", removed="harvest")
    census = read(text, count="spawn", removed="harvest", counted_after=True)
    assert census.counts[:, 0].tolist() == [40, 25, 15]
    assert census.replicates[0].changes[:, 0].tolist() == [-30, -5, 0]
    assert "--counted-after" in command_words("", census.options)
    assert "--removed" in refusal(text, count="spawn", counted_after=True)

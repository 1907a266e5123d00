import pytest

from boombust.census.command import command_words


def test_counts_made_after_a_harvest(read, refusal):
    text = "year,spawn,harvest\n2001,10,30\n2002,20,5\n2003,15,0\n"
    assert "--counted-after" in refusal(text, count="spawn", removed="harvest")
    census = read(text, count="spawn", removed="harvest", counted_after=True)
    assert census.counts[:, 0].tolist() == [40, 25, 15]
    assert census.replicates[0].changes[:, 0].tolist() == [-30, -5, 0]
    assert "--counted-after" in command_words("", census.options)
    assert "--removed" in refusal(text, count="spawn", counted_after=True)


def test_animals_that_were_added_can_be_removed(read):
    census = read("year,count,added,removed\n2001,4,13,6\n2002,37,0,1\n")
    assert census.replicates[0].changes[:, 0].tolist() == [7, -1]


def test_sums_of_columns(read, refusal):
    text = "year,males,females,released,moved in\n2001,4,5,1,\n2002,3,,2,2\n2003,8,9,,7\n"
    census = read(text, count="males + Females", added="released+moved_in")
    assert census.columns == ("males+females",)
    assert census.to_frame().fillna(-1)["males+females"].tolist() == [9, -1, 17]
    assert census.replicates[0].changes[:, 0].tolist() == [1, 4, 7]
    assert "no column 'young'" in refusal(text, count="males+young")
    run = read("year,spawn,catch\n2001,4,50\n2002,3,1\n", count="spawn+catch", removed="catch")
    assert (run.counts + run.replicates[0].changes)[:, 0].tolist() == [4, 3]


@pytest.mark.parametrize("cell", ["#REF!", "?", "unknown", "-999", "NA"])
def test_an_unknown_action_is_not_none(refusal, cell):
    message = refusal(f"year,count,removed\n2001,40,0\n2002,37,{cell}\n2003,50,3\n")
    assert message.startswith("Row 3, column 'removed'") and "unknown" in message


@pytest.mark.parametrize("cell", ["", "-", "NA"])
def test_ways_to_write_no_action(read, cell):
    census = read(f"year,count,removed\n2001,40,{cell}\n2002,37,{cell}\n2003,50,3\n")
    assert census.replicates[0].changes[:, 0].tolist() == [0, 0, -3]

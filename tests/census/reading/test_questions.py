import pickle

import pytest

from boombust.errors import Ambiguous


@pytest.mark.parametrize(
    ("text", "option", "choices"),
    [
        ("year,hare,lynx\n2001,5,9\n2002,3,8\n2003,7,1\n", "count", ("hare", "lynx")),
        ("year;n\n2001;1,234\n2002;2,500\n", "decimal", ("point", "comma")),
        ("date,n\n01/02/2001,5\n01/03/2001,9\n", "dates", ("dmy", "mdy")),
        ("year,n\n2001,5\n2002,9999\n2003,7\n", "missing", ("9999", "none")),
        ("year,n\n2001,5\n2001,6\n2002,7\n", "repeats", ("sum", "mean", "max")),
        ("year,taxon,n\n2001,a,5\n2002,b,6\n", "where", ("taxon=a", "taxon=b", "taxon=*")),
    ],
)
def test_a_question_carries_the_answers_that_settle_it(read, text, option, choices):
    with pytest.raises(Ambiguous) as caught:
        read(text)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.option, copy.choices) == (str(caught.value), option, choices)
    assert all(read(text, **{option: choice}).counts.size for choice in choices)

import pickle

import pytest

from boombust.errors import Ambiguous


def test_a_question_carries_its_option_and_choices(read):
    with pytest.raises(Ambiguous) as caught:
        read("year,hare,lynx\n2001,5,9\n2002,3,8\n2003,7,1\n")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.option, copy.choices) == (str(caught.value), "count", ("hare", "lynx"))

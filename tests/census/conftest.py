import io
import warnings

import pytest

from boombust import BoombustWarning, InputError, read_census


@pytest.fixture
def read():
    """Read text or bytes as a file. Guesses are checked through the notes, so do not warn."""

    def run(content, **options):
        data = content.encode() if isinstance(content, str) else content
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", BoombustWarning)
            return read_census(io.BytesIO(data), **options)

    return run


@pytest.fixture
def counts(read):
    """The first column of counts, with None in the gaps."""

    def run(content, **options):
        return [None if n != n else n for n in read(content, **options).counts[:, 0].tolist()]

    return run


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def run(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return run

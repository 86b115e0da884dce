"""The Python API, flags, settings, topics and routes stay as they were released, and as the docs say."""

from tests.interface import promises, reference

AGAIN = "Run `python -m tests.interface`."


def test_every_promise_is_kept_and_none_is_made_by_accident():
    made, kept = promises.made(), promises.kept()
    broken = {line for line in made - kept if line.removesuffix(" required") not in kept}
    assert not broken, "Programs rely on these. Put them back."
    assert not kept - made, f"These would be promised for good. Make them private, or else: {AGAIN}"


def test_the_reference_pages_are_up_to_date():
    for path, text in reference.pages().items():
        assert path.read_text(encoding="utf-8") == text, AGAIN

import pytest

from circuits.jobs.wording import in_words
from circuits.web.filters import text, worded


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (0, "0"),
        (999_999, "999,999"),
        (1_000_000, "1 million"),
        (20_000_000, "20 million"),
        (-1_235_000, "-1.24 million"),
        (999_499_999, "999 million"),
        (999_500_000, "1 billion"),
        (1_409_286_144, "1.41 billion"),
        (10**14, "100 trillion"),
        (2**62, "4.61e18"),
        (10**400, "1e400"),
    ],
)
def test_a_large_number_reads_as_three_digits_and_a_word(number, words):
    assert in_words(number) == words


def test_a_page_keeps_the_exact_figure_at_hand_and_text_stays_text():
    assert text(1_409_286_144) == '<data value="1409286144" title="1,409,286,144">1.41 billion</data>'
    assert "4.61 × 10<sup>18</sup>" in text(2**62)
    assert worded("<b> at most 123,456") == "&lt;b&gt; at most 123,456"
    assert text("1,000,000") == "1,000,000"

import pytest

from tests.paper.claims import CLAIMS
from tests.support import ROOT


@pytest.mark.parametrize("text", CLAIMS)
def test_the_manual_records_whether_the_claim_holds(text):
    figures, holds = CLAIMS[text]
    printed, exact = ("holds" if holds(model) else "**fails**" for model in ("printed", "exact"))
    assert (
        f"| {figures} | {text} | {printed} | {exact} |" in (ROOT / "docs" / "paper.md").read_text("utf-8").splitlines()
    )

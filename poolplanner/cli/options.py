"""Options that several commands share."""

from decimal import Decimal, InvalidOperation
from typing import Annotated

import typer


def parse_rate(text: str | float) -> float:
    """`0.02` or `2%` as a fraction."""
    word = str(text).strip().replace(",", ".")
    try:
        number = Decimal(word.removesuffix("%").strip())
        rate = float(number / 100 if word.endswith("%") else number)
    except (InvalidOperation, ArithmeticError, ValueError):
        raise typer.BadParameter(f"{text!r} is not a rate. Write it as 0.02 or 2%.") from None
    if not 0 <= rate <= 1:
        raise typer.BadParameter(f"{text} is not between 0 and 1. Write 2% as 0.02 or 2%.")
    return rate


def rate_option(help_text: str, *names: str) -> object:
    return typer.Option(*names, parser=parse_rate, metavar="RATE", help=help_text)


Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
MaxPool = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="The most samples in one pool.  [default: 32]"),
]
MaxStages = Annotated[int | None, typer.Option(min=1, metavar="N", help="The most rounds of qPCR.")]
NoConfirm = Annotated[
    bool,
    typer.Option("--no-confirm", help="Accept a positive that follows by logic, untested alone."),
]
NoRetest = Annotated[
    bool, typer.Option("--no-retest", help="Flag contradictions without retesting them.")
]
AssumeAtMost = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="K", help="Assume at most K positives in each block; can miss more."
    ),
]

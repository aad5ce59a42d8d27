"""How far a reading has come, as data: what it asks, and the shop that the likeliest answers give."""

from dataclasses import dataclass

from cellsched.instances.errors import counted
from cellsched.instances.formats.applying.glance import Totals
from cellsched.instances.formats.applying.worked_order import WorkedOrder
from cellsched.instances.formats.mapping.questions import ACCEPT, Question, Refusal, other_answers

MOST_SHOWN = 60


@dataclass(frozen=True)
class Preview:
    """`order` and `totals` are None as far as the likeliest answers give no shop."""

    questions: tuple[Question, ...]
    mapping: str  # as a file's text, with "?" for each open answer
    order: WorkedOrder | None
    totals: Totals | None
    fault: str | None = None  # what stops the reading under those answers

    def __str__(self) -> str:
        questions = self.questions
        lines = [str(questions[0])] if len(questions) == 1 else []
        if len(questions) > 1:
            more = f", of which the first {MOST_SHOWN} follow" * (len(questions) > MOST_SHOWN)
            lines = [f"{len(questions)} questions{more}"]
            lines += [f"  {number}. {question}" for number, question in enumerate(questions[:MOST_SHOWN], 1)]
        lines += other_answers(questions)
        if self.order and self.totals:
            lines += [f"With the first answer to each, the shop has {self.totals}.", *self.order.lines()]
        elif self.fault:
            lines.append(f"With the first answer to each, it would still stop: {self.fault}")
        if suggested := sum(question.is_suggested for question in questions):
            lines.append(f"To take the {counted(suggested, 'suggestion')} as shown, give {ACCEPT}")
        return "\n".join(lines)


class OpenQuestions(Refusal):
    def __init__(self, preview: Preview) -> None:
        super().__init__(str(preview), preview.mapping)
        self.preview = preview
        self.questions = preview.questions

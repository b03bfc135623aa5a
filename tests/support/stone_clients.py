"""Real `sanqi gtp` and `sanqi gomocup` processes, and other programs that speak GTP."""

import re

from support.process import Process, command


class Gtp(Process):
    @classmethod
    def sanqi(cls, *arguments, **options):
        return cls(command("gtp", *arguments), **options)

    def reply(self):
        """The rest of a reply, as it was written."""
        text = "\n".join(iter(self.line, ""))
        assert "internal error" not in text
        return text

    def raw(self, line):
        self.send(line)
        return self.reply()

    def ask(self, *lines):
        """The text of the last reply. All must succeed."""
        self.send(*lines)
        for line in lines:
            reply = self.reply()
            assert reply.startswith("="), (line, reply)
        return reply[1:].strip()

    def analyse(self, line, reports=1):
        """The last of so many lines of analysis."""
        self.send(line)
        assert self.line() == "="
        lines = [self.line() for _ in range(reports)]
        self.send("")
        self.reply()
        return lines[-1]

    def set_up(self, *rows):
        """Play the stones of a diagram, as Sabaki sends a setup."""
        self.ask(f"boardsize {len(rows)}")
        for number, row in zip(range(len(rows), 0, -1), rows, strict=True):
            for letter, mark in zip("ABCDEFGHJKLMNOPQRST", row, strict=False):
                if mark != ".":
                    self.ask(f"play {'b' if mark == 'X' else 'w'} {letter}{number}")


def parse_analysis(line):
    """The moves as dictionaries of words, and what follows them, split on single spaces."""
    extras = {}
    for key in ("ownership", "rootInfo"):
        line, _, extras[key] = line.partition(f" {key} ")
    assert line.startswith("info move ")
    moves = []
    for block in line.split("info ")[1:]:
        head, pv, *lists = re.split(" (?:pv|pvVisits|movesOwnership) ", block.rstrip())
        words = head.split(" ")
        move = dict(zip(words[::2], words[1::2], strict=True))
        names = re.findall("pvVisits|movesOwnership", block)
        move |= {name: each.split(" ") for name, each in zip(names, lists, strict=True)}
        moves.append(move | {"pv": pv.split(" ")})
        assert all(re.fullmatch("[A-HJ-Z][0-9]+|pass", vertex) for vertex in moves[-1]["pv"])
    return moves, {key: text.split(" ") for key, text in extras.items() if text}


class Brain(Process):
    def __init__(self, *arguments, **options):
        super().__init__(command("gomocup", *arguments), **options)
        self.messages = []

    def ask(self, *lines):
        """The one reply to these lines, which end as Piskvork's do."""
        self.send(*lines, end="\r\n")
        while (line := self.line()).startswith("MESSAGE "):
            self.messages.append(line)
        assert "internal error" not in line
        return line

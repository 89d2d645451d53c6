"""Random hints. Most operands are of the kind that their place needs, and a few are of any."""

import json
import random
import re
from collections.abc import Sequence

from .stage import PRIME

VALUES: dict[str, dict[str, object]] = {
    "int": {
        "zero": 0,
        "three": 3,
        "minus": -7,
        "word": 2**63,
        "least": -(2**63),
        "prime": PRIME,
        "huge": 3**200,
        "abyss": -(5**120),
    },
    "bool": {"yes": True, "no": False},
    "text": {"digits": "12", "hex": "0x1F", "empty": "", "name": "zoë𝔽", "signed": " -4_0 "},
    "list": {"items": [3, -1, 41, 2**70], "none": [], "flags": [True, False, 1]},
    "rows": {"pairs": [[1, 2], [3, -4], [True, 6]], "ragged": [[1], [], [2, [3]]]},
    "dict": {"order": {"b": 2, "a": -1, "1": 5}, "same": {"1": 5, "a": -1, "b": 2}, "bare": {}},
    "other": {"null": None, "half": 0.5, "whole": 3.0, "vast": 1e30, "mixed": [None, 3.0, "a", {}]},
    "numeral": {"spaced": "\x0b7\x0c", "parted": "\x1c7", "arabic": "٣", "wide": "\u20037"},
}

# With what `json.dumps` cannot write, and the form in which serde_json hands over a number.
INPUT = (
    json.dumps({key: value for group in VALUES.values() for key, value in group.items()})[:-1]
    + ', "minus_zero": -0, "twice": {"a": 1, "b": 2, "a": 3}'
    + ', "posing": {"$serde_json::private::Number": "12"}}'
)


def words(text: str) -> list[str]:
    return [word.strip() for word in re.split(r" ; |\n", text) if word.strip()]


def inputs(kind: str, *more: str) -> list[str]:
    return [f"program_input['{key}']" for key in [*VALUES[kind], *more]]


# By kind, what has no operand.
LEAVES = {
    "int": inputs("int", "minus_zero")
    + words("""
        0 ; 1 ; 2 ; 3 ; 7 ; 255 ; -1 ; -2 ; 0x10 ; 0b101 ; 0o17 ; 1_000 ; 00 ; PRIME
        9223372036854775807 ; 18446744073709551616 ; ids.five ; ids.minus_one ; ids.SEVEN
        ids.NEGATIVE ; ids.LARGE ; ids.Node.SIZE ; ids.Point.y ; memory[fp + 1]
    """),
    "small": words("0 ; 1 ; 2 ; 0 ; 1 ; 2 ; 3 ; -1 ; -2 ; True ; ids.five ; 64"),
    "bool": inputs("bool") + words("True ; False"),
    "text": inputs("text") + words("'' ; 'a' ; 'b' ; '1' ; 'ab' ; '12' ; 'é' ; 'Z' ; '%d'"),
    "list": inputs("list") + words("[] ; [1, 2] ; [0] ; [1, 2, 3,]"),
    "rows": inputs("rows") + words("[[1, 2]] ; ['ab', 'cd']"),
    "dict": inputs("dict", "twice", "posing") + words("{} ; {1: 2, '1': 3} ; {1: 2, True: 3}"),
    "pointer": words("ids.cells ; ids.cells ; ids.node.address_ ; ids.node.cells ; ids.free"),
    "struct": words("ids.node ; ids.node ; ids.node.next ; ids.node.next.next"),
    "other": inputs("other") + words("None ; ids.node.point ; ids.out"),
}

# By kind, what has operands: each `<kind>` is one. Brackets are often left out, so that CPython
# decides the precedence.
FORMS = {
    "int": words("""
        <int> + <int> ; <int> - <int> ; <int> * <int> ; <int> // <int> ; <int> % <int>
        <int> ** <small> ; <int> << <small> ; <int> >> <small> ; <int> & <int> ; <int> | <int>
        <int> ^ <int> ; -<int> ; +<int> ; ~<int> ; <bool> ; <small> ** <int> ; <int> >> <int>
        len(<list>) ; len(<text>) ; len(<dict>) ; int(<any>) ; int(<text>) ; int(<numeral>)
        int(<numeral>, <base>) ; int(<text>, base=<base>) ; to_felt_or_relocatable(<int>)
        to_felt_or_relocatable(<any>) ; segments.gen_arg(<int>) ; (<list>)[<small>]
        (<dict>)[<text>] ; program_input['order'][<text>] ; <pointer> - ids.cells
        memory[ids.cells + <small>] ; memory[<pointer>] ; (<struct>).point.y
    """),
    "small": words("<small> ; <int> % 3"),
    "bool": words("""
        <int> <compare> <int> ; <int> <compare> <int> <compare> <int> ; <text> <compare> <text>
        <list> <compare> <list> ; <rows> <compare> <rows> ; <pointer> <compare> <pointer>
        <pointer> <compare> <int> ; <int> <compare> <pointer> ; <any> <compare> <any>
        <any> == <any> ; <any> != <any> ; <dict> == <dict> ; <struct> == 0 ; not <any>
        <any> <in> <list> ; <list> <in> <rows> ; <text> <in> <text> ; <text> <in> <dict>
        <int> <in> <dict> ; <any> <in> <any> ; <any> is None ; <any> is not None
        None is <any> ; <bool> & <bool> ; <bool> | <bool> ; <bool> ^ <bool>
    """),
    "text": words("<text> + <text> ; <text> * <small> ; <small> * <text> ; (<text>)[<small>]"),
    "list": words("""
        [<int>, <int>] ; [<any>] ; <list> + <list> ; <list> * <small> ; <small> * <list>
        (<rows>)[<small>] ; [<int>, <pointer>]
    """),
    "rows": words("[<list>, <list>] ; <rows> + <rows> ; [[<any>, <any>]] * <small>"),
    "dict": words("{<text>: <any>, <text>: <int>} ; {<small>: <any>, <small>: <any>} ; {<any>: 1}"),
    "pointer": words("""
        <pointer> + <small> ; <pointer> + <int> ; <int> + <pointer> ; <pointer> - <int>
        segments.add() ; segments.gen_arg(<list>) ; segments.gen_arg(<rows>) ; (<struct>).address_
        (<struct>).cells ; to_felt_or_relocatable(<pointer>) ; segments.gen_arg(<pointer>)
    """),
    "struct": words("(<struct>)[<small>] ; (<struct>).next ; ids.node[<int>]"),
    "other": words("<any> <operator> <any> ; (<any>)[<any>] ; -<any> ; len(<any>)"),
}
OF_EVERY_KIND = words("<same> if <any> else <same> ; <same> and <same> ; <same> or <same>")

SYMBOLS = {
    "compare": words("== ; != ; < ; <= ; > ; >="),
    "in": words("in ; not in"),
    "operator": words("+ ; + ; - ; * ; * ; // ; % ; ** ; << ; >> ; & ; | ; ^"),
    "base": words("0 ; 0 ; 2 ; 8 ; 10 ; 16 ; 16 ; 36 ; 1 ; 37 ; False"),
}

# The library's hints read some of these names, so the prover keeps them twice.
VARIABLES = {"int": ["x", "n"], "text": ["word"], "list": ["items", "alias"]}
START = "x = 4; n = -9; word = 'ab'; items = [5, 6]; alias = <alias>"
END = "print(x, n, word, items, alias)"

STATEMENTS = words("""
    x = <int> ; x = n = <int> ; word = <text> ; items = <list> ; alias = <list> ; n = <any>
    x <operator>= <int> ; n <operator>= <small> ; x += <int> ; word += <text> ; word *= <small>
    items += <list> ; items += <any> ; items *= <small> ; alias += [<int>] ; x <operator>= <any>
    assert <bool> or <any> ; assert <any>, <text> ; pass ; print(<any>) ; n = 1;x += n;
    ids.five <operator>= <small> ; memory[ids.cells + 2] *= <int> ; len = <int> ; range = 2
    print(f'{x} {{{n + 1}}} {word=} {items = }') ; print(program_input['items'])
""")
HEADS = words("""
    for x in <list> ; for n in range(<small>) ; for x in range(<small>, <small>)
    for x in range(<small>, <small>, <small>) ; for n in range(<int>, <int>, <int>)
    for x, n in enumerate(<list>) ; for x, n in enumerate(range(<small>), <int>)
    for (x, word) in enumerate(<text>, start=<small>) ; for x, n in <rows> ; for word in <dict>
    for x, (n, word) in enumerate(<rows>) ; for word in <text> ; for x in <any> ; for x, in <rows>
""")
STORES = words("""
    ids.out = <int>; print(ids.out) ; ids.out = <any>; print(memory[fp + 5] // 2)
    ids.out = <pointer>; print(ids.out) ; ids.point.y = x = <int>; print(ids.point.y, x)
    memory[ids.free + <small>] = <int>; print(memory[ids.free])
    memory[<pointer>] = <int>; print(memory[ids.free])
    ids.node[2].next = <pointer>; print(ids.node[2].next)
    print(segments.write_arg(ids.free, <list>), memory[ids.free])
    print(segments.load_data(ids.free, <list>), memory[ids.free] + 0)
    print(memory[memory[segments.gen_arg(<rows>)]]) ; print(memory[segments.gen_arg([<any>])])
""")
# What a slip of the hand adds.
SLIPS = [*"()[]:;,.=#_0 \t\n", "\\\n", " not ", " in ", " if ", " else ", "==", "-", "*"]


class Grammar:
    def __init__(self, seed: int) -> None:
        # Only this method of the generator is promised to stay the same between releases.
        self.random = random.Random(seed).random
        self.has_variables = False

    def below(self, bound: int) -> int:
        return int(self.random() * bound)

    def pick(self, choices: Sequence[str]) -> str:
        return choices[self.below(len(choices))]

    def fill(self, form: str, depth: int, same: str = "any") -> str:
        def operand(match: re.Match[str]) -> str:
            return self.expression(same if match[1] == "same" else match[1], depth)

        return re.sub(r"<([a-z]+)>", operand, form)

    def numeral(self) -> str:
        if self.random() < 0.1:
            return self.pick(inputs("numeral"))
        parts = [["", "", " ", "\\n"], ["", "", "-", "+", "+-"], ["", "", "0x", "0B", "0o", "0"]]
        digits = [["0", "1", "1", "7", "10", "f", "_", "_1"]] * (1 + self.below(3))
        return "'" + "".join(map(self.pick, [*parts, *digits, ["", "", "\\t"]])) + "'"

    def expression(self, kind: str, depth: int) -> str:
        if kind in SYMBOLS:
            return self.pick(SYMBOLS[kind])
        if kind == "numeral":
            return self.numeral()
        if kind == "alias":
            return self.pick(["items", "[7]", "[7]", "program_input['items']"])
        if kind == "any" or self.random() < 0.03:
            kind = self.pick([*LEAVES, "int", "bool", "bool"])
        if self.has_variables and kind in VARIABLES and self.random() < 0.4:
            return self.pick(VARIABLES[kind])
        if depth <= 0 or self.random() < 0.15:
            return self.pick(LEAVES[kind])
        form = self.pick(OF_EVERY_KIND if self.random() < 0.12 else FORMS[kind])
        code = self.fill(form, depth - 1, kind)
        return f"({code})" if self.random() < 0.5 else code

    def block(self, indent: str, depth: int) -> list[str]:
        lines = []
        for _ in range(1 + self.below(2)):
            chance = self.random() if depth > 0 else 1
            if chance < 0.35:
                heads = [self.pick(HEADS)]
            elif chance < 0.6:
                heads = ["if <any>", *["elif <bool>"] * self.below(2), *["else"] * self.below(2)]
            else:
                lines.append(indent + self.fill(self.pick(STATEMENTS), self.below(2)))
                continue
            for head in heads:
                lines.append(indent + self.fill(head, self.below(2)) + ":")
                if self.random() < 0.2:
                    lines[-1] += " " + self.block("", 0)[0]
                else:
                    lines += self.block(indent + self.pick(["  ", "    ", "\t"]), depth - 1)
        return lines

    def hint(self) -> str:
        chance = self.random()
        self.has_variables = chance < 0.3
        if self.has_variables:
            code = "\n".join([self.fill(START, 0), *self.block("", 2), END])
        elif chance < 0.42:
            code = self.fill(self.pick(STORES), self.below(3))
        else:
            kind = self.pick([*FORMS, "int", "int", "int", "bool", "bool", "bool"])
            code = f"print({self.fill(self.pick(FORMS[kind]), self.below(3), kind)})"
        # What an f-string may hold differs between releases.
        if self.random() < 0.1 and "f'" not in code:
            at = self.below(len(code))
            code = code[:at] + self.pick([*SLIPS, *[""] * 8]) + code[at + self.below(2) :]
        return code

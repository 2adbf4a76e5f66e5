"""Runs a lark grammar over a text: every node gets its span, and every error is a Diagnostic."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bcore.source import Diagnostic, InputError, Span, suggestion
from bcore.syntax.limits import MAX_NESTING, make_room_for_nesting, too_deep
from bcore.syntax.tables import END, Rule, load_tables

STRAY = "$STRAY"
"""The kind of a character with which no token starts."""

_MAX_STACK = 4 * MAX_NESTING
_MAX_CHOICES_SHOWN = 6


class Token(NamedTuple):
    kind: str
    """The name of a terminal, or the text of a literal."""
    text: str
    """In its canonical spelling."""
    span: Span


Hint = Callable[[Token, Token, Collection[str]], str]
"""Advice on a syntax error, from the token before, the offending one, and the kinds that fit."""


class Parser:
    """`classes` spells out the grammar's `%declare`d terminals, and `synonyms` maps other
    spellings to canonical ones. A soft keyword is a name wherever only a name fits."""

    def __init__(
        self,
        grammar: Path,
        starts: Sequence[str],
        classes: Mapping[str, Iterable[str]] = {},
        synonyms: Mapping[str, str] = {},
        hint: Hint | None = None,
        soft_keywords: bool = False,
    ) -> None:
        self._tables = tables = load_tables(grammar, starts)
        self._hint = hint
        self._words = {literal: (literal, literal) for literal in tables.literals}
        self._words |= {word: (kind, word) for kind, words in classes.items() for word in words}
        patterns = "|".join(f"(?P<{name}>{pattern})" for name, pattern in tables.patterns.items())
        named = re.compile(patterns)

        def pattern_of(word: str) -> str | None:
            match = named.fullmatch(word)
            return match.lastgroup if match else None

        for spelling, word in synonyms.items():
            self._words[spelling] = self._words.get(word) or (pattern_of(word) or word, word)
        keywords = {word: kind for word in self._words if (kind := pattern_of(word))}
        self._soft = keywords if soft_keywords else {}
        symbols = sorted(self._words.keys() - keywords.keys(), key=len, reverse=True)
        self._scanner = re.compile("|".join([patterns, *map(re.escape, symbols), r"[\s\S]"]))

    def tokens(self, span: Span) -> Iterator[Token]:
        source, start, end = span
        words, ignored = self._words, self._tables.ignored
        last = start
        for match in self._scanner.finditer(source.text, start, end):
            text = match.group()
            kind, text = words.get(text) or (match.lastgroup or STRAY, text)
            if kind not in ignored:
                start, last = match.span()
                yield Token(kind, text, Span(source, start, last))
        yield Token(END, "", Span(source, last, last))

    def parse(
        self, span: Span, start: str, builder: object, tokens: Iterable[Token] | None = None
    ) -> Any:
        """Calls `builder.<rule>(span, *children)` for each rule; by default it gives a list.

        `tokens`, which end with one of kind END, replace those of the grammar's own scanner.
        """
        make_room_for_nesting()
        table, rules = self._tables.states, self._tables.rules
        first, accepting = self._tables.starts[start]
        passes_on = [
            rule.transparent and rule.children == [0] and not rule.spliced for rule in rules
        ]
        states, values, offsets = [first], list[Any](), list[int]()
        previous = Token(END, "", span._replace(end=span.start))
        for token in tokens or self.tokens(span):
            if self._soft:
                token = self._softened(token, states)
            while (action := table[states[-1]].get(token.kind)) is not None and action < 0:
                rule = rules[~action]
                if rule.length == 1 and passes_on[~action]:
                    states[-1] = table[states[-2]][rule.symbol]
                else:
                    base, end = len(values) - rule.length, previous.span.end
                    covered = Span(span.source, offsets[base] if rule.length else end, end)
                    values[base:] = [_reduce(rule, values[base:], covered, builder)]
                    offsets[base:] = [covered.start if rule.length else token.span.start]
                    states[base + 1 :] = [table[states[base]][rule.symbol]]
                if token.kind == END and states[-1] == accepting:
                    return values[-1]
            if action is None:
                break
            if len(states) > _MAX_STACK:
                raise too_deep(token.span)
            states.append(action)
            values.append(token)
            offsets.append(token.span.start)
            previous = token
        raise InputError(self._unexpected(previous, token, states))

    def _softened(self, token: Token, states: list[int]) -> Token:
        if token.text not in self._soft or self._fits(token.kind, states):
            return token
        kind = self._soft[token.text]
        return Token(kind, token.span.text, token.span) if self._fits(kind, states) else token

    def _fits(self, kind: str, states: list[int]) -> bool:
        """Whether a token of this kind could come next. LALR tables alone promise too much."""
        table, rules = self._tables.states, self._tables.rules
        accepting = [last for _, last in self._tables.starts.values()]
        states = states.copy()
        while (action := table[states[-1]].get(kind)) is not None and action < 0:
            rule = rules[~action]
            del states[len(states) - rule.length :]
            states.append(table[states[-1]][rule.symbol])
            if kind == END and states[-1] in accepting:
                return True
        return action is not None

    def _unexpected(self, previous: Token, token: Token, states: list[int]) -> Diagnostic:
        kinds = (
            self._tables.states[states[-1]].keys() - {r.symbol for r in self._tables.rules} - {END}
        )
        expected = sorted(kind for kind in kinds if self._fits(kind, states))
        if token.kind == END:
            message = "the text ends too early"
        elif token.kind == STRAY:
            message = f"unexpected character {token.text!r}"
        else:
            message = f"unexpected '{token.span.text[:40]}'"
        hint = self._hint(previous, token, expected) if self._hint else ""
        return Diagnostic(message, token.span, hint or self._choices(token, expected))

    def _choices(self, token: Token, expected: list[str]) -> str:
        literals = [kind for kind in expected if kind in self._tables.literals]
        if token.text.isalpha() and (close := suggestion(token.text, literals)):
            return close
        if not expected or len(expected) > _MAX_CHOICES_SHOWN:
            return ""
        shown = [f"'{k}'" if k in literals else k.lower().replace("_", " ") for k in expected]
        return "expected " + " or ".join(shown)


def _reduce(rule: Rule, parts: list[Any], span: Span, builder: object) -> Any:
    children: list[Any] = []
    for position in rule.children:
        if position is None:
            children.append(None)
        elif position not in rule.spliced:
            children.append(parts[position])
        elif children:
            children += parts[position]
        else:
            children = parts[position]  # Growing the list in place keeps long ones linear.
    if not rule.action:
        return children
    if rule.transparent and len(children) == 1:
        return children[0]
    method = getattr(builder, rule.action, None)
    return method(span, *children) if method else children

"""The result of `check` as JUnit XML, with a test case for each kind of finding looked for."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from bcore.animation.problems import ACTION, ASSERTION, DEADLOCK, GOAL, INVARIANT, Inspector
from bcore.runtime.faults import Undefined, Violation
from bcore.source import printable
from tui.cli.result import Result


def junit_xml(inspector: Inspector, result: Result) -> str:
    name = printable(result.machine)
    suite = Element("testsuite", name=name, time=f"{result.progress.seconds:.3f}")
    found = {finding.kind: finding for finding in result.findings}
    for kind in dict.fromkeys([*_kinds(inspector), *found]):
        case = SubElement(suite, "testcase", classname=name, name=kind)
        if finding := found.get(kind):
            failure = SubElement(case, "failure", type=kind, message=printable(finding.message))
            failure.text = "\n".join(map(printable, finding.lines()))
        elif not result.complete:
            # Skipped cases alone would let an unfinished search pass.
            SubElement(case, "skipped" if found else "error", message=printable(result.reason))
    suite.set("tests", str(len(suite)))
    for attribute, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    root = Element("testsuites")
    root.append(suite)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _kinds(inspector: Inspector) -> list[str]:
    checklist, machine = inspector.checklist, inspector.animator.machine
    wanted = {
        DEADLOCK: checklist.deadlock,
        INVARIANT: checklist.invariant and machine.invariants,
        ASSERTION: checklist.assertions and machine.assertions,
        GOAL: inspector.goal,
        ACTION: checklist.action,
    }
    return [*(kind for kind in wanted if wanted[kind]), Undefined.kind, Violation.kind]

"""Results of `check` as JUnit XML: a suite for each model, a case for each kind looked for."""

from __future__ import annotations

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from bcore.source import printable
from tui.cli.result import Refused, Result


def junit_xml(results: Iterable[Result | Refused]) -> str:
    root = Element("testsuites")
    for result in results:
        suite = _suite(result) if isinstance(result, Result) else _refused_suite(result)
        suite.set("tests", str(len(suite)))
        for key, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            suite.set(key, str(len(suite.findall(f"testcase/{tag}"))))
        root.append(suite)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _suite(result: Result) -> Element:
    name = printable(result.machine)
    suite = Element("testsuite", name=name, time=f"{result.progress.seconds:.3f}")
    found = {finding.kind: finding for finding in result.findings}
    for kind in dict.fromkeys([*result.checked, *found]):
        case = SubElement(suite, "testcase", classname=name, name=kind)
        if finding := found.get(kind):
            failure = SubElement(case, "failure", type=kind, message=printable(finding.message))
            failure.text = "\n".join(map(printable, finding.lines()))
        elif not result.complete:
            # Skipped cases alone would let an unfinished search pass.
            SubElement(case, "skipped" if found else "error", message=printable(result.reason))
    return suite


def _refused_suite(refused: Refused) -> Element:
    name = printable(str(refused.request.path))
    suite = Element("testsuite", name=name)
    case = SubElement(suite, "testcase", classname=name, name="loading")
    SubElement(case, "error", message=refused.error.partition("\n")[0]).text = refused.error
    return suite

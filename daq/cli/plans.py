"""`lifedaq init` and `check`: writing a plan, and making sure of it."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from daq.cli import parameters
from daq.errors import InputError, LifedaqError

_SCHEMA = "lifedaq-plan.schema.json"


def init(
    template: Annotated[
        str, typer.Argument(metavar="[TEMPLATE]", help="Which example to start from.")
    ] = "continuous",
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write it.")
    ] = Path("plan.yaml"),
    show_list: Annotated[bool, typer.Option("--list", help="List the templates.")] = False,
) -> None:
    """Write a commented plan, and beside it the schema that lets an editor check it.

    \b
    Example:
      lifedaq init storage -o storage.yaml
    """
    import json

    from daq.files import atomic_write
    from daq.plan import schema, templates

    if show_list:
        for name, path in templates.templates().items():
            print(f"{name:18}{path.read_text(encoding='utf-8').splitlines()[0].lstrip('# ')}")
        return
    text = templates.template(template).read_text(encoding="utf-8")
    if output.exists():
        raise InputError(f"{output}: this file exists.\n  Choose another name with --output.")
    with atomic_write(output) as stream:
        stream.write(f"# yaml-language-server: $schema={_SCHEMA}\n{text}")
    with atomic_write(output.with_name(_SCHEMA)) as stream:
        json.dump(schema.plan_schema(), stream, indent=1)
    print(f"Wrote {output}. Edit it, then try `lifedaq check {output}`.")


def check(
    plan: parameters.Plan,
    connect: Annotated[
        bool, typer.Option("--connect", help="Read every instrument once, heating nothing.")
    ] = False,
    test_alert: Annotated[
        bool, typer.Option("--test-alert", help="Send a test to each URL under `alerts`.")
    ] = False,
    as_json: parameters.Json = False,
    trace: parameters.Trace = False,
) -> None:
    """Validate a plan, and explain it in plain words.

    \b
    Example:
      lifedaq check plan.yaml --connect --test-alert
    """
    from daq.alerts.checks import check_urls
    from daq.cli import display
    from daq.engine import preflight
    from daq.engine.clock import Clock
    from daq.engine.wiring import Wiring
    from daq.locks import Locks
    from daq.plan import explain, read_plan

    source = read_plan(plan)
    checked = source.plan
    if test_alert and not (checked.alerts.to or checked.alerts.heartbeat):
        raise InputError(f"{plan}: this plan has no alerts to test.\n  Add a URL as `alerts.to`.")
    text = sys.stderr if as_json else sys.stdout
    warnings, contacts = list(filter(None, [source.warning, *explain.warnings(checked)])), []
    print(*explain.explain(checked), sep="\n", file=text)
    for warning in warnings:
        print(f"\nWarning: {warning}", file=text)
    if connect:
        with Locks(f"lifedaq check {plan}") as locks:
            locks.take_ports(checked)
            for contact in preflight.survey(
                checked, Wiring(display.trace if trace else None), Clock()
            ):
                contacts.append(contact)
                if contact.ok:
                    print(f"\n{contact.instrument}: {contact.message}", file=text)
                    print(*(f"  {line}\n" for line in contact.details), sep="", end="", file=text)
    urls = check_urls(checked, send=test_alert) if connect or test_alert else []
    print(*(f"\n{url}\n" for url in urls if url.ok), sep="", end="", file=text)
    if as_json:
        summary = {
            "name": checked.name,
            "procedure": checked.procedure,
            "cells": len(checked.cells),
        }
        summary |= asdict(explain.size(checked))
        summary |= {"warnings": warnings, "instruments": list(map(asdict, contacts))}
        display.print_json(summary | {"alerts": list(map(asdict, urls))})
    failed = [f"instruments.{c.instrument}: {c.message}" for c in contacts if not c.ok]
    if failed := failed + [str(url) for url in urls if not url.ok]:
        is_input = any(url.outcome == "unusable" for url in urls)
        raise (InputError if is_input else LifedaqError)("\n".join(failed))

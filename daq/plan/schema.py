"""The plan's JSON Schema, with which editors complete and check a plan as it is typed."""

from typing import Any

import drivers
from daq.plan.instruments import MANUAL
from daq.plan.model import Plan


def plan_schema() -> dict[str, Any]:
    schema = Plan.model_json_schema()
    definitions = schema["$defs"]
    instrument = definitions["Instrument"]
    instrument["properties"]["driver"]["enum"] = [*drivers.driver_names(), MANUAL]
    instrument["allOf"] = []
    for name in drivers.driver_names():
        options = drivers.find_driver(name).options.model_json_schema(mode="validation")
        # An editor's YAML retypes what ours takes as text, so options are offered and not typed.
        offered = {
            key: {"description": option.get("description", "")}
            for key, option in options["properties"].items()
        }
        instrument["allOf"].append(
            {
                "if": {"properties": {"driver": {"const": name}}},
                "then": {
                    "properties": dict.fromkeys(instrument["properties"], True) | offered,
                    "additionalProperties": False,
                },
            }
        )
    # Defaults are held in base units, as bare numbers, which a plan may not use.
    for block in (schema, *definitions.values()):
        for key in block["properties"].values():
            key.pop("default", None)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}

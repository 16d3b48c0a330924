"""Short ways into the JSON of one fit."""


def codes(fit):
    return {warning["code"] for warning in fit["warnings"]}


def message(fit, code):
    [text] = [warning["message"] for warning in fit["warnings"] if warning["code"] == code]
    return text


def values(fit):
    return {name: parameter["value"] for name, parameter in fit["parameters"].items()}


def lives(fit):
    return {life["fraction"]: life["time_h"] for life in fit["use"]["lives"]}

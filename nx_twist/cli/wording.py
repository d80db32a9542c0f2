"""The library's messages name Python's arguments. The command names its own flags instead."""

import re
import shlex

# The flags that take no value, and the others.
_SWITCHES = ("header", "directed", "dayfirst", "wide", "join", "ordered")
_VALUED = "source|target|layer|weight|time|end|window|step|origin|delimiter|decimal|encoding|sheet"
_VALUED += "|comments|nodes|resamples"
_ARGUMENT = re.compile(
    rf"""(?<![\w'"-])({_VALUED}|{"|".join(_SWITCHES)})=('[^']*'|"[^"]*"|\.\.\.|\w+)(, (?=\w+=))?"""
)
_BY_NAME = re.compile(
    rf"(?<=\bset )({_VALUED}|dayfirst)\b(?!=)|(?<=the option )\w+"
    r"|(?<![\w'\"/.-])((?:drop|keep)_between_layers|drop_missing_(?:weights|layers)|n_communities"
    r"|n_classes|n_local|known_classes|known_communities|layer_weights)\b(?![=./'])"
)


def with_flags(message: str) -> str:
    message = message.replace("dayfirst to True or False", "--dayfirst or --no-dayfirst")
    message = _ARGUMENT.sub(_as_flag, message)
    return _BY_NAME.sub(lambda found: "--" + found[0].replace("_", "-"), message)


def _as_flag(found: re.Match[str]) -> str:
    name, value, comma = found.groups()
    if name in _SWITCHES:
        flag = f"--no-{name}" if value == "False" else f"--{name}"
    elif value == "False":
        flag = f"--{name} none"
    elif value.startswith(("'", '"')):
        flag = f"--{name} {shlex.quote(value[1:-1])}"
    else:
        flag = f"--{name} {value}"
    return f"{flag} " if comma else flag

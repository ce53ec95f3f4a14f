"""Turns a function into a public operation, whose keywords, checks, defaults and help come from option tables."""

import inspect
import textwrap
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from pgfum_engine.core.errors import SettingsError, fill, listed
from pgfum_engine.core.keywords import PROGRESS, READING, THREADS, TIME_LIMIT_OPTION
from pgfum_engine.core.options import Option, OptionTable, check_option, check_options
from pgfum_engine.core.result import Result
from pgfum_engine.core.run_control import RunControl

Value = TypeVar("Value")
JOB = TIME_LIMIT_OPTION | PROGRESS
_Parameter = inspect.Parameter


def operation(
    own: OptionTable | None = None, shared: OptionTable | None = None
) -> Callable[[Callable[..., Value]], Callable[..., Value]]:
    """Return the decorator for an operation that takes these options.

    The function gets each of its `own` options, checked or with its default. If its first argument is a result, the
    `shared` options that were given change that result's settings and its time limit. Otherwise the function gets
    them as they came. A function with a parameter `run` gets a control that remembers only its own stops. The
    command and the pages pass their `run` in place of `progress`, `cancel` and `time_limit`.
    """
    options = (own or {}) | (shared or {})

    def decorate(function: Callable[..., Value]) -> Callable[..., Value]:
        original = inspect.signature(function)
        leading = [each for each in original.parameters.values() if each.kind is _Parameter.POSITIONAL_OR_KEYWORD]
        keywords = [
            _Parameter(name, _Parameter.KEYWORD_ONLY, default=None if each.default == {} else each.default)
            for name, each in options.items()
        ]
        signature = original.replace(parameters=leading + keywords)

        @wraps(function)
        def call(*arguments: Any, run: RunControl | None = None, **values: Any) -> Value:
            values = signature.bind(*arguments, **values).arguments
            keywords = {name: values.pop(name, None) for name in shared or ()}
            given = {name: value for name, value in keywords.items() if value is not None}
            control = run or RunControl(given.get("progress"), given.get("cancel"))
            if "threads" in given:
                control = control.with_threads(check_option("threads", THREADS["threads"], given["threads"]))
            given = {name: value for name, value in given.items() if name not in PROGRESS | THREADS}
            if "result" in values:
                result = values["result"]
                if not isinstance(result, Result):
                    raise SettingsError(
                        f"{function.__name__} takes the result that mine returns, not a {type(result).__name__}."
                    )
                if "time_limit" in options and run is None:
                    control = control.limited(
                        check_option(
                            "time_limit", options["time_limit"], given.pop("time_limit", result.settings.time_limit)
                        )
                    )
                settings = {name: given.pop(name) for name in list(given) if name not in READING}
                values["result"] = result.with_settings(**settings)
            if "run" in original.parameters:
                given["run"] = control.part()
            return function(**values | check_options(own or {}, values) | given)

        vars(call)["__signature__"] = signature
        call.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), *map(_describe, options.items())])
        return call

    return decorate


def _describe(entry: tuple[str, Option]) -> str:
    name, declared = entry
    text = fill(declared.help)
    if declared.choices:
        text += f" The choices are {listed(declared.choices)}."
    if declared.repeats:
        text += " It takes one value, or several."
    return textwrap.fill(f"{name}: {text}", 116, initial_indent="    ", subsequent_indent="        ")

"""A flag for each setting, made from its declaration."""

from dataclasses import field, make_dataclass
from typing import Annotated, Any

from cyclopts import Parameter

from raysee.run._settings import SETTINGS, Setting


def _flag(setting: Setting) -> tuple[str, Any, Any]:
    """A value stays text, for the setting's own parser to read."""
    name = setting.name
    negative = [f"--no-{name.replace('_', '-')}"] if setting.default is True else []
    parameter = Parameter(help=setting.help, group=setting.group, negative=negative)
    if setting.is_switch:
        return name, Annotated[bool, parameter], field(default=setting.default)
    default = None if setting.default is None else str(setting.default).removesuffix(".0")
    return name, Annotated[str | None, parameter], field(default=default)


SettingFlags: Any = Parameter(name="*")(
    make_dataclass(
        "SettingFlags", list(map(_flag, SETTINGS.values())), namespace={"__module__": __name__}, kw_only=True
    )
)

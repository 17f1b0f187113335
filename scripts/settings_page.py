"""Writes docs/settings.md from the settings' declarations: python scripts/settings_page.py"""

from pathlib import Path

from rss_localization.bounded import BoundSettings
from rss_localization.companion.watchdog import WatchdogSettings
from rss_localization.cooperative import NetworkSettings, PlanSettings, TeamSettings
from rss_localization.io.formats.scenario_file import SECTIONS
from rss_localization.nodes.settings import estimators as nodes
from rss_localization.nodes.settings import radios
from rss_localization.ranging.ranger import RangingSettings
from rss_localization.settings import Settings, Spec
from rss_localization.simulation.scenario import RobotSettings
from rss_localization.tracking import TrackerSettings

PAGE = Path(__file__).resolve().parent.parent / "docs" / "settings.md"
INTRODUCTION = """# Settings

<!-- Written by scripts/settings_page.py. Edit the declarations, then run it. -->

A setting has one name everywhere: as a [ROS parameter](launch.md#parameters), in the YAML file that
`--config` takes, and as an argument of its class in the library. A flag overrides `--config`.
"""
TABLES: dict[str, type[Settings]] = {
    "Tracker: `rss-loc track`, `tracker_node`, `TrackerSettings`": TrackerSettings,
    "Team: `rss-loc cooperate TEAM`, `cooperative_node`, `TeamSettings`": TeamSettings,
    "Static network: `rss-loc cooperate LINKS`, `NetworkSettings`": NetworkSettings,
    "Planning: `rss-loc plan`, `PlanSettings`": PlanSettings,
    "Ranging: `rss-loc range`, `RangingSettings`": RangingSettings,
    "Sets: `rss-loc bound`, `BoundSettings`": BoundSettings,
    "`bounded_node`": nodes.BoundedNodeSettings,
    "Node: `tracker_node`": nodes.PoseNodeSettings,
    "Learning in `tracker_node`": nodes.LearningSettings,
    "Watching: `rss-loc companion`, `companion_node`": WatchdogSettings,
    "`companion_node`, besides the tracker's": nodes.CompanionSettings,
    "`companion_node` with no site, besides `survey_node`'s": nodes.SiteMakerSettings,
    "`mapper_node`, besides the tracker's": nodes.MapperSettings,
    "`ranging_node`": nodes.RangingNodeSettings,
    "`cooperative_node`": nodes.MemberSettings,
    "`wifi_scanner_node`": radios.WifiSettings,
    "`ble_scanner_node`": radios.BleSettings,
    "`mqtt_node`": radios.MqttSettings,
    "`rssi_adapter_node`": radios.AdapterSettings,
    "`survey_node`": radios.SurveySettings,
    "`gazebo_ping_node`": radios.PingSettings,
    "`tf_filter_node`": radios.TfFilterSettings,
    "`simulator_node`": nodes.SimulatorSettings,
    "`player_node`": nodes.PlayerSettings,
    "`route_node`": nodes.RouteSettings,
    "`gate_node`": nodes.GateSettings,
    "`evaluator_node`": nodes.EvaluatorSettings,
    "Scenario: a robot": RobotSettings,
    **{f"Scenario: `{name}`": kind for name, kind in SECTIONS.items()},
}


def _allowed(spec: Spec) -> str:
    """The default shows the type."""
    if spec.choices or isinstance(spec.default, (bool, str)):
        return ", ".join(spec.choices)
    return f"{spec.limits[0]:,.10g} to {spec.limits[1]:,.10g} {spec.unit}".strip()


def page() -> str:
    """The whole page. A table leaves out what it inherits from an earlier one, and names that."""
    parts = [INTRODUCTION]
    for title, kind in TABLES.items():
        bases = {t: k for t, k in TABLES.items() if k is not kind and issubclass(kind, k)}
        rows = [f"## {title}", ""]
        for base in bases:
            rows += [f'Also all settings under "{base.partition(":")[0]}".', ""]
        rows += ["| name | default | allowed | meaning |", "|---|---|---|---|"]
        for name, spec in kind.specs().items():
            if not any(base.specs().get(name) == spec for base in bases.values()):
                default = {"None": "unset", "": "empty", "True": "true", "False": "false"}.get(
                    str(spec.default), spec.default
                )
                shown = spec.parameter or name
                rows.append(f"| `{shown}` | {default} | {_allowed(spec)} | {spec.meaning} |")
        parts.append("\n".join(rows) + "\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page())

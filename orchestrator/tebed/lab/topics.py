"""MQTT topic names. Ids are percent-encoded, so that /, + and # in them stay text."""

from urllib.parse import quote, unquote


def lab_topic(testbed: str) -> str:
    return f"tebed/{quote(testbed, safe='')}"


def fleet_topic(testbed: str) -> str:
    """The prefix for commands to every node at once."""
    return f"{lab_topic(testbed)}/all"


def node_topic(testbed: str, node: str) -> str:
    return f"{lab_topic(testbed)}/node/{quote(node, safe='')}"


def split_node_topic(topic: str) -> tuple[str, str] | None:
    """The node and the last level of a node's topic; None for any other topic."""
    levels = topic.split("/")
    return (unquote(levels[3]), levels[4]) if len(levels) == 5 and levels[2] == "node" else None

"""A build joins several files into one module. Its name then lists them, each with the lines before it:

File "peer+0,beat+140", line 165       stands for       File "beat.py", line 25

Most functions are known there by a number or a code alone, such as _4 or K7, which is left out.
"""

_FILE = 'File "'
_LINE = '", line '


def label_for(files: "list[tuple[str, int]]") -> str:
    """From each file's name without its .py, and its count of lines."""
    entries, before = [], 0
    for name, lines in files:
        entries.append(name + "+" + str(before))
        before += lines
    return ",".join(entries) if len(files) > 1 else files[0][0] + ".py"


def in_sources(report: str) -> str:
    """The report with each place in a joined module given by its source's file and line."""
    return "\n".join([_in_source(_without_number(line)) for line in report.split("\n")])


def _without_number(text: str) -> str:
    place, _, function = text.rpartition(", in ")
    is_code = len(function) == 2 and function.isupper()
    return place if _FILE in place and (is_code or function.strip("_").isdigit()) else text


def _in_source(text: str) -> str:
    head, _, rest = text.partition(_FILE)
    label, _, rest = rest.partition(_LINE)
    number, comma, tail = rest.partition(",")
    try:
        for entry in reversed(label.split(",")):
            name, before = entry.split("+")
            if int(number) > int(before):
                return head + _FILE + name + ".py" + _LINE + str(int(number) - int(before)) + comma + tail
    except ValueError:  # no such place
        pass
    return text

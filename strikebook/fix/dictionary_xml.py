"""Reads and writes data dictionaries in QuickFIX's XML format."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from strikebook.fix.dictionary import ADMIN_TYPES, Dictionary, Field, Layout, MessageType


def read_xml(text: str) -> Dictionary:
    """Components are expanded in place."""
    root = ElementTree.fromstring(text)
    fields = [
        Field(
            int(node.attrib["number"]),
            node.attrib["name"],
            node.attrib["type"],
            {value.attrib["enum"]: value.get("description", "") for value in node},
        )
        for node in root.iterfind("fields/field")
    ]
    tags = {field.name: field.tag for field in fields}
    components = {node.attrib["name"]: node for node in root.iterfind("components/component")}

    def layout(parent: Element, may_require: bool = True) -> str:
        parts = []
        for node in parent:
            name, required = node.attrib["name"], may_require and node.get("required") == "Y"
            if node.tag == "component":
                parts.append(layout(components[name], required))
            else:
                group = f"[{layout(node)}]" if node.tag == "group" else ""
                parts.append(f"{tags[name]}{'*' * required}{group}")
        return " ".join(parts)

    header, trailer = (layout(next(root.iter(section))) for section in ("header", "trailer"))
    messages = [
        MessageType(node.attrib["msgtype"], node.attrib["name"], layout(node))
        for node in root.iterfind("messages/message")
    ]
    return Dictionary(f"FIX.{root.attrib['major']}.{root.attrib['minor']}", fields, header, trailer, messages)


def write_xml(dictionary: Dictionary) -> str:
    _, major, minor = dictionary.begin_string.split(".")
    root = Element("fix", type="FIX", major=major, minor=minor, servicepack="0")
    _write_layout(SubElement(root, "header"), dictionary.header)
    messages = SubElement(root, "messages")
    for msg_type, message in dictionary.messages.items():
        category = "admin" if msg_type in ADMIN_TYPES else "app"
        node = SubElement(messages, "message", name=message.name, msgtype=msg_type, msgcat=category)
        _write_layout(node, dictionary.bodies[msg_type])
    _write_layout(SubElement(root, "trailer"), dictionary.trailer)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for tag, field in sorted(dictionary.fields.items()):
        node = SubElement(fields, "field", number=str(tag), name=field.name, type=field.type)
        for value, description in field.values.items():
            SubElement(node, "value", enum=value, description=description)
    ElementTree.indent(root, space=" ")
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _write_layout(parent: Element, layout: Layout) -> None:
    for member in layout.members:
        kind = "field" if member.group is None else "group"
        node = SubElement(parent, kind, name=member.field.name, required="Y" if member.required else "N")
        if member.group is not None:
            _write_layout(node, member.group)

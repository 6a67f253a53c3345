"""Find the changes to an OpenAPI document that would break a script written for an older one."""

import math

_SCHEMAS = "#/components/schemas/"
_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def breaking_changes(released, current):
    """Describe each loss, renaming, change of type and new demand. Additions are allowed."""
    return sorted(set(_Comparison(released, current).changes()))


class _Comparison:
    def __init__(self, released, current):
        self.released, self.current = released, current
        self.old_schemas = released["components"]["schemas"]
        self.new_schemas = current["components"]["schemas"]

    def changes(self):
        for path, operations in self.released["paths"].items():
            for method, old in operations.items():
                place = f"{method.upper()} {path}"
                if new := self.current["paths"].get(path, {}).get(method):
                    yield from self._operation(old, new, place)
                else:
                    yield f"{place} is gone"
        for name in self.old_schemas.keys() - self.new_schemas.keys():
            yield f"schema {name} is gone"
        for sent, parts in ((True, ("parameters", "requestBody")), (False, ("responses",))):
            for name in self._schemas_used_in(parts) & self.new_schemas.keys():
                yield from self._schema(self.old_schemas[name], self.new_schemas[name], name, sent)

    def _schemas_used_in(self, parts):
        names = set()
        pending = [
            operation.get(part)
            for operations in self.released["paths"].values()
            for operation in operations.values()
            for part in parts
        ]
        while pending:
            node = pending.pop()
            if isinstance(node, list):
                pending += node
            elif isinstance(node, dict):
                pending += node.values()
                if (name := _referred_name(node)) and name not in names:
                    names.add(name)
                    pending.append(self.old_schemas[name])
        return names

    def _operation(self, old, new, place):
        if old["operationId"] != new.get("operationId"):
            yield f"{place}: operation id {old['operationId']} is gone"
        yield from self._parameters(_parameters_of(old), _parameters_of(new), place)
        old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
        if new_body.get("required") and not old_body.get("required"):
            yield f"{place} body is now required"
        yield from self._content(old_body, new_body, f"{place} body", sent=True)
        for status, response in old["responses"].items():
            if status in new["responses"]:
                answer = new["responses"][status]
                yield from self._content(response, answer, f"{place} answer {status}", sent=False)
            else:
                yield f"{place} answer {status} is gone"

    def _parameters(self, old, new, place):
        for name, parameter in old.items():
            if name in new:
                schemas = parameter["schema"], new[name]["schema"]
                yield from self._schema(*schemas, f"{place} {name}", sent=True)
            else:
                yield f"{place} {name} is gone"
        for name, parameter in new.items():
            if parameter.get("required") and not old.get(name, {}).get("required"):
                yield f"{place} {name} is now required"

    def _content(self, old, new, place, sent):
        for media_type, content in old.get("content", {}).items():
            if media_type in new.get("content", {}):
                schemas = content.get("schema", {}), new["content"][media_type].get("schema", {})
                yield from self._schema(*schemas, place, sent)
            else:
                yield f"{place} as {media_type} is gone"

    def _schema(self, old, new, place, sent):
        """Compare two schemas. `sent` is true for a request, whose demands must not grow."""
        if sent and "default" in old and new.get("default", old["default"]) != old["default"]:
            yield f"{place} has another default"
        old_types = _alternatives(old, self.old_schemas)
        new_types = _alternatives(new, self.new_schemas)
        if "any" in old_types and not sent:
            return
        if old_types.keys() != new_types.keys():
            before, after = (" or ".join(sorted(types)) for types in (old_types, new_types))
            yield f"{place} was {before}, and is {after}"
            return
        for kind, old_type in old_types.items():
            yield from _values(old_type, new_types[kind], place, sent)
            yield from self._members(old_type, new_types[kind], place, sent)

    def _members(self, old, new, place, sent):
        old_fields, new_fields = old.get("properties", {}), new.get("properties", {})
        for name, field in old_fields.items():
            if name in new_fields:
                yield from self._schema(field, new_fields[name], f"{place}.{name}", sent)
            else:
                yield f"{place}.{name} is gone"
        was_required, is_required = set(old.get("required", ())), set(new.get("required", ()))
        if sent:
            yield from (f"{place}.{name} is now required" for name in is_required - was_required)
        else:
            optional = (was_required - is_required) & new_fields.keys()
            yield from (f"{place}.{name} may now be absent" for name in optional)
        for keyword in ("items", "additionalProperties"):
            if isinstance(old.get(keyword), dict):
                member = new[keyword] if isinstance(new.get(keyword), dict) else {}
                yield from self._schema(old[keyword], member, f"{place}[]", sent)
        old_items, new_items = old.get("prefixItems", ()), new.get("prefixItems", ())
        if old_items and len(old_items) != len(new_items):
            yield f"{place} has another length"
        for index, items in enumerate(zip(old_items, new_items, strict=False)):
            yield from self._schema(*items, f"{place}[{index}]", sent)


def _referred_name(schema):
    return schema.get("$ref", "").removeprefix(_SCHEMAS)


def _parameters_of(operation):
    return {
        f"{parameter['in']} parameter {parameter['name']}": parameter
        for parameter in operation.get("parameters", ())
    }


def _alternatives(schema, schemas):
    """Map each type that a schema allows to its definition. A named object is its own type."""
    if name := _referred_name(schema):
        target = schemas.get(name, {"type": "object"})
        return {name: {}} if target.get("type") == "object" else _alternatives(target, schemas)
    if "anyOf" not in schema:
        values = {"enum": [schema["const"]]} if "const" in schema else {}
        return {schema.get("type", "any"): schema | values}
    types = {}
    for option in schema["anyOf"]:
        for kind, definition in _alternatives(option, schemas).items():
            merged = types.get(kind, {}) | definition
            if "enum" in merged:
                merged["enum"] = [*types.get(kind, {}).get("enum", ()), *definition.get("enum", ())]
            types[kind] = merged
    return types


def _values(old, new, place, sent):
    for value in old.get("enum", ()):
        if value not in new.get("enum", ()):
            yield f"{place} has lost the value {value}"
    if "format" in old and old["format"] != new.get("format"):
        yield f"{place} has lost the format {old['format']}"
    if sent and (
        ("enum" in new and "enum" not in old)
        or new.get("pattern") not in (None, old.get("pattern"))
        or any(new.get(bound, -math.inf) > old.get(bound, -math.inf) for bound in _LOWER_BOUNDS)
        or any(new.get(bound, math.inf) < old.get(bound, math.inf) for bound in _UPPER_BOUNDS)
    ):
        yield f"{place} accepts fewer values"

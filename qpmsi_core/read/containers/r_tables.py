"""The tables in an R value: data frames, arrays, lists, the Matrix package's classes and R/qtl's crosses."""

import re
from collections.abc import Iterator

import numpy as np

from qpmsi_core.arrays import Floats
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.r_values import RValue
from qpmsi_core.read.containers.sheets import Column, Declared, Sheet

Named = Iterator[tuple[str, Sheet | None]]  # None for data that cannot be read

_NESTING = 3
_MATRIX_CLASS = re.compile("d(?P<structure>ge|sy|po|sp|pp|[gs][CT])Matrix")
_LINE_NUMBERS = re.compile(r"(?i)(gen|geno|genotype|line|entry|ind|ril|name|g)[\W_]?(id|no)?")
_TWO_PARENT_CROSSES = {"f2", "bc", "riself", "risib", "dh", "haploid", "bcsft"}


def tables_in(name: str, value: RValue, depth: int = _NESTING) -> Named:
    """Yield each table in an R value with its name. A table inside a list is named list$element."""
    if value.kind == "S4":
        yield name, _from_slots(name, value)
    elif {"cross", "cross2"} & set(value.classes):
        yield from _cross(name, value)
    elif value.kind == "VEC" and "row.names" in value.attributes:
        yield from _data_frame(name, value)
    elif value.kind == "VEC" and depth:
        for label, element in value.elements():
            if (label, value.classes) != ("covar", ["gpData"]):  # synbreed's record of what each line has
                yield from tables_in(f"{name}${label}", element, depth - 1)
    elif (values := value.vector()) is not None and len(values) > 1:
        if len(value.shape) in (2, 3):
            yield name, _array(values, value.shape, value.dimension_names())
        elif (names := value.labels("names") or value.dimension_names()[0]) and len(names) == len(values):
            yield name, Sheet([np.array(names, dtype=object), values], ["", name])
        elif values.dtype.kind != "O" and not value.declared_kind:
            yield name, Sheet([values])


def with_borrowed_ids(tables: dict[str, Sheet | None]) -> dict[str, Sheet | None]:
    """Make one table of the vectors without names that are as long as a side of the largest table."""
    vectors = {
        name: sheet.columns[0]
        for name, sheet in tables.items()
        if sheet and len(sheet.columns) == 1 and not sheet.names
    }
    tables = {name: sheet for name, sheet in tables.items() if name not in vectors}
    sheets = sorted(filter(None, tables.values()), key=lambda each: len(each.columns) * len(each.columns[0]))
    for largest in sheets[-1:]:
        first = largest.columns[0]
        rows = first if first.dtype.kind == "O" else np.arange(1, len(first) + 1)
        columns = np.array([name for name in largest.names or () if name], dtype=object)
        for ids in sorted((rows, columns), key=len):  # there are usually fewer lines than markers
            if fitting := {name: values for name, values in vectors.items() if len(values) == len(ids)}:
                sheet = Sheet([ids, *fitting.values()], ["Line", *fitting], Declared(has_borrowed_ids=True))
                return tables | {", ".join(fitting): sheet}
    return tables


def _data_frame(name: str, frame: RValue) -> Named:
    labels = frame.attributes["row.names"].vector()
    assert labels is not None
    automatic = len(labels) == 2 and labels[0] != labels[0]  # stored as the pair (NA, -n)
    height = abs(int(labels[1])) if automatic else len(labels)
    columns, names, kinds = ([], [], {}) if automatic else ([labels], [""], {})
    nested: list[Sheet] = []
    for label, member in frame.elements():
        values = member.vector()
        if not nested and (nested := _nested_tables(member, height)):
            continue
        if values is None or len(values) != height:
            inner = _array(values, member.shape, member.dimension_names()) if member.shape else None
            yield f"{name}${label}", inner
            continue
        if member.declared_kind:
            kinds[len(columns)] = member.declared_kind
        columns.append(values)
        names.append(label)
    if nested:  # each row stands for all the rows of its table
        heights = [len(sheet.columns[0]) for sheet in nested]
        kinds |= {len(columns) + at: kind for at, kind in nested[0].declared.not_traits.items()}
        columns = [np.repeat(column, heights) for column in columns]
        columns += map(np.concatenate, zip(*(sheet.columns for sheet in nested), strict=True))
        names += nested[0].names or ()
    if columns and height:
        yield name, Sheet(columns, names, Declared(kinds))


def _nested_tables(member: RValue, height: int) -> list[Sheet]:
    """Return the tables of a list column, as tidyr's nest() makes it, if they all have the same columns."""
    if member.kind != "VEC" or "row.names" in member.attributes:
        return []
    frames = (cell for _, cell in member.elements() if "row.names" in cell.attributes)
    sheets = list(filter(None, (dict(_data_frame("", cell)).get("") for cell in frames)))
    are_alike = (
        len({(*(sheet.names or ()), *(each.dtype.kind == "O" for each in sheet.columns)) for sheet in sheets})
        == 1
    )
    return sheets if are_alike and len(sheets) == height else []


def _array(values: Column | None, shape: tuple[int, ...], labels: list[list[str] | None]) -> Sheet | None:
    """Turn an array into a table. Each layer of a third dimension (synbreed's replicates) adds rows."""
    if values is None or len(shape) not in (2, 3):
        return None
    if any(names and len(names) != size for names, size in zip(labels, shape, strict=True)):
        raise ValueError("the names do not fit the array")
    height, width, layers = (*shape, 1)[:3]
    # R stores column after column, then layer after layer.
    columns = list(values.reshape(layers, width, height).swapaxes(0, 1).reshape(width, -1))
    row_names, names = labels[:2]
    if layers > 1:
        columns.insert(0, np.repeat(np.array(labels[2] or range(1, layers + 1), dtype=object), height))
        names = ["Environment", *(names or (f"V{number + 1}" for number in range(width)))]
    if row_names:
        return Sheet([np.array(row_names * layers, dtype=object), *columns], ["", *names] if names else None)
    return Sheet(columns, names)


def _from_slots(name: str, matrix: RValue) -> Sheet | None:
    """Read a dense, packed or sparse matrix of the Matrix package. If symmetric, one triangle is used."""
    match = _MATRIX_CLASS.fullmatch("".join(matrix.classes))
    if match is None:
        return None
    slots = {slot: value.item.value for slot, value in matrix.attributes.items()}
    structure, (height, width) = match["structure"], map(int, slots["Dim"])
    size_limits.check_bytes(name, 8 * height * width, size_limits.MAX_IN_MEMORY_BYTES)
    upper = matrix.labels("uplo") == ["U"]
    columns: Floats = np.zeros((width, height))
    if structure.endswith(("C", "T")):
        places = slots["j"] if "j" in slots else np.repeat(np.arange(width), np.diff(slots["p"]))
        np.add.at(columns, (places, slots["i"]), slots["x"])
    elif structure in ("sp", "pp"):
        columns[np.tri(width, dtype=bool) if upper else np.tri(width, dtype=bool).T] = slots["x"]
    else:
        columns[:] = slots["x"].reshape(width, height)
    labels = matrix.dimension_names("Dimnames")
    if not structure.startswith("g"):
        stored = np.tri(width, dtype=bool)
        columns = np.where(stored if upper else stored.T, columns, columns.T)
        labels = [labels[0] or labels[1]] * 2
    return _array(columns.ravel(), (height, width), labels)


def _cross(name: str, cross: RValue) -> Named:
    """Yield the phenotypes and genotypes of an R/qtl cross, which has a matrix for each chromosome.

    Codes other than 1, 2, 3 are missing or partial calls. Lines without IDs are numbered in both tables.
    """
    members = dict(cross.elements())
    kinds = members["crosstype"].strings() if "crosstype" in members else cross.classes
    traits = dict(tables_in(name, members["pheno"])).get(name) if "pheno" in members else None
    if traits is None or not _TWO_PARENT_CROSSES.intersection(kinds or ()):
        yield name, None
        return
    chromosomes = [dict(each.elements()).get("data", each) for _, each in members["geno"].elements()]
    names = traits.names or []
    named = [at for at, label in enumerate(names) if label.lower() == "id"]
    others: dict[str, Column] = {}
    if row_names := chromosomes[0].dimension_names()[0] if "cross2" in cross.classes else None:
        ids = np.array(row_names, dtype=object)
    elif named:
        ids = traits.columns[named[0]]
    else:
        ids = np.arange(1, len(traits.columns[0]) + 1)
        others = {  # the trait file's IDs later decide between these and the numbers
            label: column
            for label, column in zip(names, traits.columns, strict=True)
            if len(set(column)) == len(ids) and (column.dtype.kind == "O" or _LINE_NUMBERS.fullmatch(label))
        }
        kinds_moved = {at + 1: kind for at, kind in traits.declared.not_traits.items()}
        traits = Sheet([ids, *traits.columns], ["id", *names], Declared(kinds_moved))
    codes = np.vstack([np.reshape(each.vector(), each.shape[::-1]) for each in chromosomes])  # type: ignore[arg-type]
    markers = [marker for each in chromosomes for marker in each.dimension_names()[1] or ()]
    dosages = np.where(np.isin(codes, (1, 2, 3)), codes - 1, np.nan)
    yield f"{name}$pheno", traits
    yield f"{name}$geno", Sheet([ids, *others.values(), *dosages], ["id", *others, *markers])

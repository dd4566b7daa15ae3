"""Names that must stay text."""

AWKWARD_IDS = (
    "007",
    "1E5",
    "NA",
    "Añasco 3",
    "=1+1",
    "<img src=x onerror=alert(1)>",
    "</script><script>alert(2)</script>",
    "[bold]x[/red] :wheat:",
    "$x^2$ %{y}",
    "IR 64, check",
    "水稻 1",
)
AWKWARD_TRAIT = "<b>Protein</b>, %"
AWKWARD_GROUP = "@SUM(A1:A9)"

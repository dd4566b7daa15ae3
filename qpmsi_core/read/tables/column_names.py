"""What the names of columns usually mean in breeders' files."""

import re
from collections.abc import Collection

_LINE = (
    "line|genotype|geno|gen|germplasm|accession|acc|entry|clone|variety|cultivar|hybrid|strain|taxa|taxon"
    "|sample|subject|individual|indiv|ind|animal|designation|dna|inbred|material|linea|lignee|variedad|genotipo"
)
_SUFFIX = "(s|id|ids|name|names|code|no|nr|num|number)?"
_LINE_ID = re.compile(f"({_LINE}){_SUFFIX}|id|ids|iid|gid|name|names|rownames|samplenamelabid|dnaassay")
_MARKER_ID = re.compile(f"(marker|snp|locus|loci|rs|mrk|mkr|variant|probeset|assay){_SUFFIX}")
_MAP = re.compile(
    "(chr|chrom|chromosome|lg|linkagegroup|contig|scaffold)(id|name|no|num|pos)?|(map|physical|genetic|bp)?"
    "(pos|position)(bp|cm|mb)?|cm|bp|mb|alleles?|allele[12ab]|(ref|alt|major|minor)(allele)?|counted|strand"
)
_ABOUT_MARKERS = re.compile("maf|callrate|missing|missingrate|pic|het|qual|filter|info|format")
_ABOUT_LINES = re.compile(
    f"(family|fam|group|pop|population|subpop|pool|cluster|cross|plate|well|batch|lane|generation|cycle){_SUFFIX}"
    "|fid|pat|mat|sex|phenotype|sire|dam|mother|father|parent[12]?|pedigree"
)
_ENVIRONMENT = re.compile(f"(env|environ|environment|trial|study|experiment|expt|exp|ambiente){_SUFFIX}")
_PLACE = re.compile(f"(loc|location|site|station|field|local|localidad){_SUFFIX}")
_TIME = re.compile("year|yr|studyyear|season|ano|annee")
_DESIGN = re.compile(
    f"(rep|repl|replicate|replication|block|blk|bloc|iblock|subblock|plot|row|col|column|range|pass|set|tier"
    f"|check|treatment|trt|tester|nursery|serial|order|obs){_SUFFIX}|ischeck|entrytype|.*dbid|no|nr|sn|sno|slno"
)
_DERIVED = re.compile(
    r"(selection|sel)?index|idx|rank|ranking|(pc|q)\d\d?|n(obs|rep|reps|env|envs|loc|locs|plots|years)"
    r"|unnamed\d*|level0"
)
_ERROR = r"SE|se|s\.e\.?|(?i:std[ ._]?err(or)?|standard[ ._]error|pev|reliability|lsd)"
_STANDARD_ERROR = re.compile(rf"(.*[\W_])?({_ERROR})([\W_].*)?")
_STATISTIC = "se|sd|var|rel|rank|df|cv|lower|upper|[lu]c[li]|(?-i:n)"
_TEST_RESULT = re.compile(
    r"[ptzf](val|value|ratio|stat)|prob[tzf]|pr[tzf]|(asymp)?[lu]c[li]|(lower|upper)(c[li]|limit|bound)?\d\d"
    r"|(lower|upper)(c[li]|limit|bound)|(conf|ci)\d*(low|high|lower|upper)|cond(sd|var)|(den|num)df"
)
# These count as statistics only after an estimate: DF, P and SD can be flowering, phosphorus and diameter.
_STATISTIC_AFTER_AN_ESTIMATE = re.compile(
    "df|[ptzn]|lower|upper|lwr|upr|alpha|statistic|sd|std|stddev|cv|var|variance|acc|accuracy|rel|r2|h2"
)
_ESTIMATES = (  # the first is preferred
    "blues?",
    "emmeans?|lsmeans?|(adj|adjusted)means?|predicted(value)?|prediction|estimate",
    "|values?|val|valor|valeur|valore|wert|result",
    "blups?|gebvs?|ebvs?|condval",
    "(raw)?means?|average|avg",
)
_ALSO_A_TRAIT = ("set", "sn", "acc")  # seed set, spike number, acceptability
STATISTICS = "standard errors and the like"
BLUE, GENERIC_VALUE, BLUP = 0, 2, 3  # ranks among the estimates


def name_key(name: str) -> str:
    """Return the name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.lower())


def names_lines(name: str) -> bool:
    return bool(_LINE_ID.fullmatch(name_key(name)))


def names_markers(name: str) -> bool:
    return bool(_MARKER_ID.fullmatch(name_key(name)))


def is_map(name: str) -> bool:
    return bool(_MAP.fullmatch(name_key(name)))


def describes_lines(name: str) -> bool:
    return bool(_ABOUT_LINES.fullmatch(name_key(name)))


def is_annotation(name: str) -> bool:
    """Whether a column of a marker file describes its rows, rather than holding calls."""
    patterns = (_LINE_ID, _MARKER_ID, _MAP, _ABOUT_MARKERS, _ABOUT_LINES)
    return any(pattern.fullmatch(name_key(name)) for pattern in patterns)


def environment_rank(name: str) -> int | None:
    """0 for an environment, 1 for a place, 2 for a year or season; None for anything else."""
    patterns = (_ENVIRONMENT, _PLACE, _TIME)
    return next((rank for rank, pattern in enumerate(patterns) if pattern.fullmatch(name_key(name))), None)


def is_design(name: str) -> bool:
    return environment_rank(name) is not None or bool(_DESIGN.fullmatch(name_key(name)))


def is_standard_error(name: str) -> bool:
    return bool(_STANDARD_ERROR.fullmatch(name))


def is_statistic_of_an_estimate(name: str) -> bool:
    return bool(_STATISTIC_AFTER_AN_ESTIMATE.fullmatch(name_key(name)))


def is_also_a_trait(name: str) -> bool:
    return name_key(name) in _ALSO_A_TRAIT


def as_estimate(name: str) -> tuple[str, int]:
    """What a column estimates, and the rank of its kind: BLUE_Yield is ("yield", 0) and Mean ("", 4)."""
    words = re.findall(r"[^\W_]+", name.lower())
    splits = [("".join(words), "")]
    splits += [(word, "".join(words[:at] + words[at + 1 :])) for at, word in enumerate(words)]
    for kind, trait in splits:
        for rank, pattern in enumerate(_ESTIMATES):
            if re.fullmatch(pattern, kind):
                return trait, rank
    return name_key(name), GENERIC_VALUE


def why_not_a_trait(name: str, others: Collection[str]) -> str | None:
    """Return why a numeric column is not a trait, or None. `others` has the `name_key` of each column."""
    key = name_key(name)
    statistic = re.fullmatch(rf"({_STATISTIC}|acc)[\W_](?P<of>.+)", name, re.IGNORECASE) or re.fullmatch(
        rf"(?P<of>.+)[\W_]({_STATISTIC})|SE(?P<joined>.+)", name, re.IGNORECASE
    )
    described = statistic and name_key(statistic["of"] or statistic.groupdict()["joined"]) in others
    if is_standard_error(name) or _TEST_RESULT.fullmatch(key) or described:
        return STATISTICS
    if names_lines(name) or re.search(r"[\W_](id|ID|Id)$|[a-z](ID|Id)$|^(?!ACID)[A-Z]{1,2}ID$", name):
        return "IDs"
    # MAT is maturity here, not PLINK's mother, and a column named "phenotype" is a trait.
    if is_design(name) or (_ABOUT_LINES.fullmatch(key) and key not in ("mat", "pat", "phenotype")):
        return "design factors"
    if _DERIVED.fullmatch(key) or name == "n" or re.fullmatch(r"\.\.\.\d+|#", name):
        return "indices and counts"
    return None

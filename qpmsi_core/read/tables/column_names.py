"""What the names of columns usually mean in breeders' files."""

import re
from collections.abc import Callable, Collection


def name_key(name: str) -> str:
    """Return the name in lower case, without spaces or punctuation."""
    return _PUNCTUATION.sub("", name.lower())


def _heading(*patterns: str) -> Callable[[str], bool]:
    """Return a test of whether a name's key fits one of the patterns."""
    fits = re.compile("|".join(patterns)).fullmatch
    return lambda name: bool(fits(name_key(name)))


_PUNCTUATION = re.compile(r"[\W_]+")
_LINE = (
    "line|genotype|geno|gen|germplasm|accession|acc|entry|clone|variety|cultivar|hybrid|strain|taxa|taxon"
    "|sample|subject|individual|indiv|ind|animal|designation|dna|inbred|material|linea|lignee|variedad|genotipo"
)
_SUFFIX = "(s|id|ids|name|names|code|no|nr|num|number)?"
names_lines = _heading(f"({_LINE}){_SUFFIX}|id|ids|iid|gid|name|names|rownames|samplenamelabid|dnaassay")
names_markers = _heading(f"(marker|snp|locus|loci|rs|mrk|mkr|variant|probeset|assay){_SUFFIX}")
is_map = _heading(
    "(chr|chrom|chromosome|lg|linkagegroup|contig|scaffold)(id|name|no|num|pos)?|(map|physical|genetic|bp)?"
    "(pos|position)(bp|cm|mb)?|cm|bp|mb|alleles?|allele[12ab]|(ref|alt|major|minor)(allele)?|counted|strand"
)
_describes_markers = _heading("maf|callrate|missing|missingrate|pic|het|qual|filter|info|format")
describes_lines = _heading(
    f"(family|fam|group|pop|population|subpop|pool|cluster|cross|plate|well|batch|lane|generation|cycle){_SUFFIX}"
    "|(seed)?(source|lot)|fid|pat|mat|sex|phenotype|sire|dam|mother|father|parent[12]?|pedigree"
)
_ENVIRONMENTS = (
    f"(env|environ|environment|trial|study|experiment|expt|exp|ambiente){_SUFFIX}",
    f"((field|trial|test)?(loc|location|site)|station|field|local|localidad){_SUFFIX}",
    "(year|season|ano|annee)s?|yr|studyyear",
    "file",
)
YEAR = 2  # its rank among them
_IN_A_FIELD = (
    "rep|repl|replicate|replication|block|blk|bloc|iblock|subblock|plot|row|col|column|range|pass|tier"
)
is_design = _heading(
    *_ENVIRONMENTS,
    f"(({_IN_A_FIELD}){{1,2}}|set|check|treatment|trt|tester|nursery|serial|order|obs){_SUFFIX}"
    "|ischeck|entrytype|.*dbid|no|nr|sn|sno|slno",
)
_SEXES = (
    "female|male|mother|father|mum|mom|dad|dam|sire|maternal|paternal|madre|padre|m[eè]re|p[eè]re"
    "|m[aã]e|pai|mutter|vater|hembra|macho"
)
names_a_parent = _heading(
    rf"(({_SEXES})(parent)?|parent({_SEXES})|(seed|pollen)parent|"
    "(parent|par|progenitor|genitor)[12ab]?|p[12])(id|name|accession)?"
)
_ROLE_IN_A_CROSS = re.compile("pat|mat|donor|recurrent|recipient|tester|restorer|pollinator|cms|[ar]line")
names_a_pedigree = _heading(
    "(purdy|pedigree|parentage|genealog(y|ia|ie)|cross|cruza|parents)(string|name|pedigree)?"
)
_COUNTER = re.compile(r"index|idx|unnamed\d*|level0")
_COMPONENT = re.compile(r"(pc|pca|q)\d\d?")
_SUMMARY = re.compile(r"sel(ection)?(index|idx)|rank|ranking|n(obs|rep|reps|env|envs|loc|locs|plots|years)")
_ERROR = r"SE|se|s\.e\.?|(?i:(std|standard)[ ._]?err(or)?s?|pev|reliabilit(y|ies)|lsd)"
_STANDARD_ERROR = re.compile(rf"(.*[\W_])?({_ERROR})([\W_].*)?")
_STATISTIC = "se|sd|var|rel|rank|df|cv|lower|upper|[lu]c[li]|(?-i:n)"
_TEST_RESULT = re.compile(
    r"[ptzf](val|value|ratio|stat)|prob[tzf]|pr[tzf]|(asymp)?[lu]c[li]|(lower|upper)(c[li]|limit|bound)?\d\d"
    r"|.*resid(uals?)?|(lower|upper)(c[li]|limit|bound)|(conf|ci)\d*(low|high|lower|upper)|cond(sd|var)|(den|num)df"
)
# These count as statistics only after an estimate: DF, P and SD can be flowering, phosphorus and diameter.
_STATISTIC_AFTER_AN_ESTIMATE = re.compile(
    "df|[ptzn]|lower|upper|lwr|upr|alpha|statistic|sd|std|stddev|cv|var|variance|acc|accuracy|rel|r2|h2"
)
_ESTIMATES = (  # the first is preferred
    "blues?",
    "emmeans?|lsmeans?|(adj|adjusted)means?|predicted(values?)?|predictions?|estimates?",
    "|values?|val|valor|valeur|valore|wert|result",
    "blups?|gebvs?|ebvs?|condval",
    "(raw)?means?|average|avg",
)
is_also_a_score = _heading("yr|set|sn|acc|dam")  # yellow rust, seed set, spikes, acceptability, damage
is_also_a_count = _heading(
    f"(row|col|range|pass|tier|order|cycle|cluster|ind|index|idx|loc|lane){_SUFFIX}|no|nr"
)
STATISTICS = "standard errors and the like"
COMPONENTS = "principal components or shares"
BLUE, GENERIC_VALUE, BLUP = 0, 2, 3  # ranks among the estimates


def hints_at_a_parent(name: str) -> bool:
    """Whether a word of the name is a parent's, as in Hybrid_Parent1, PAT or donor."""
    words = words_of(name)
    is_hint = (names_a_parent(word) or _ROLE_IN_A_CROSS.fullmatch(word) for word in (*words, name_key(name)))
    return (names_a_parent(name) or any(is_hint)) and not {"type", "kind"} & set(words)


def is_annotation(name: str) -> bool:
    """Whether a column of a marker file describes its rows, rather than holding calls."""
    return any(
        test(name) for test in (names_lines, names_markers, is_map, _describes_markers, describes_lines)
    )


def environment_rank(name: str) -> int | None:
    """0 for an environment, 1 for a place, 2 for a year or season, 3 for a file; else None."""
    return next((rank for rank, each in enumerate(_ENVIRONMENTS) if re.fullmatch(each, name_key(name))), None)


def is_within_a_field(name: str) -> bool:
    return any(re.fullmatch(f"({_IN_A_FIELD})\\d*", word) for word in words_of(name))


def estimated_by(name: str) -> list[str]:
    """Return the key of what a standard error belongs to. It is "" for a bare SE or a bare estimate."""
    found = re.fullmatch(r"(.*[\W_])?(?:SE|se|s\.e\.?|(?i:std[ ._]?err(?:or)?))([\W_].*)?", _spaced(name))
    return [name_key("".join(found.groups("")))] if found else [] if as_estimate(name)[0] else [""]


def _spaced(name: str) -> str:
    """Put a space between words that only a capital letter divides, as in yieldSE."""
    return re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name)


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", _spaced(name).lower())


def is_statistic_of(name: str, estimated: Collection[str]) -> bool:
    """Whether a name is that of a statistic, once one of the `estimated` is taken off its start or end."""
    key = name_key(name)
    rests = {rest for each in estimated for rest in (key.removeprefix(each), key.removesuffix(each))}
    rests -= set() if "" in estimated else {key}
    return any(_STATISTIC_AFTER_AN_ESTIMATE.fullmatch(rest) or _TEST_RESULT.fullmatch(rest) for rest in rests)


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


def described_column(name: str) -> str | None:
    """Return the key of what a name such as SD_Yield or yieldRel is a statistic of."""
    spaced = _spaced(name)
    found = re.fullmatch(rf"(?:{_STATISTIC}|acc)[\W_](.+)", spaced, re.IGNORECASE) or re.fullmatch(
        rf"(.+)[\W_](?:{_STATISTIC})|SE(.+)", spaced, re.IGNORECASE
    )
    return name_key(found[found.lastindex or 0]) if found else None


def why_not_a_trait(name: str) -> str | None:
    """Return what the name alone suggests that a numeric column is, if that is not a trait."""
    key = name_key(name)
    is_error = _STANDARD_ERROR.fullmatch(_spaced(name))
    if is_error or _TEST_RESULT.fullmatch(key) or _SUMMARY.fullmatch(key) or name == "n":
        return STATISTICS
    if names_lines(name) or re.search(r"[\W_](id|ID|Id)$|[a-z](ID|Id)$|^(?!ACID)[A-Z]{1,2}ID$", name):
        return "IDs"
    # MAT is maturity here, not PLINK's mother, and a column named "phenotype" is a trait.
    is_group = describes_lines(name) and key not in ("mat", "pat", "phenotype")
    if is_design(name) or is_group or (names_a_parent(name) and len(key) > 3):
        return "design factors"
    if _COUNTER.fullmatch(key) or re.fullmatch(r"\.\.\.\d+|#", name):
        return "indices"
    return COMPONENTS if _COMPONENT.fullmatch(key) else None

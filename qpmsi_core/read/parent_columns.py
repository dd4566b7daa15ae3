"""What columns of parents in the trait table mean: a pedigree of its lines, or the candidates themselves."""

from qpmsi_core.errors import AmbiguousInputError, InputError, Remedy
from qpmsi_core.notes import listing
from qpmsi_core.read.dialogue import Dialogue
from qpmsi_core.read.hybrids import naming
from qpmsi_core.read.ids.spellings import KnownIds
from qpmsi_core.read.inputs import Inputs
from qpmsi_core.read.pedigrees.columns import likely_parents, parent_columns
from qpmsi_core.read.traits.columns import PARENTS, TraitTable
from qpmsi_core.read.traits.row_layouts import check_labels_written_once
from qpmsi_core.settings import NONE

_GAIN_ALONE = Remedy("Select for gain alone (LPMSI), which needs no markers", {"k": 0})


def parents_of_hybrids(traits: TraitTable, samples: KnownIds, dialogue: Dialogue) -> naming.Crossed | None:
    """Return each row's parents, if they are the candidates. If the other file suggests that, ask."""
    options, are_needed = dialogue.options, dialogue.purpose.needs_hybrids
    if found := naming.chosen_parents(traits, samples):
        if options.pedigree_column and not samples:
            raise InputError("Give either parents, or a pedigree of the rows themselves.", option="parents")
        check_labels_written_once(traits, found.columns[0])  # or the rows below would look like inbreds
        return found
    if options.parents == NONE or not (samples or are_needed):
        return None
    if (found := naming.likely_parents(traits, samples)) is None:
        return None
    # Whoever names a column as the lines or the environment has said what it is.
    named, has_two = f"{options.id_column}+{options.environment_column}".lower(), len(found.columns) == 2
    if has_two and not {*named.split("+")}.isdisjoint(map(str.lower, found.columns)):
        return None
    others = [naming.AS_CANDIDATES] if has_two and not are_needed else []
    raise AmbiguousInputError(f"{traits.table.name} seems to be a trial of hybrids.", [found.answer, *others])


def pedigree_beside(
    traits: TraitTable, inputs: Inputs, dialogue: Dialogue, *, are_hybrids: bool
) -> list[str]:
    """With no second file, return the columns that hold the pedigree. If there are none, ask what to do."""
    if inputs.role == "pedigree" or dialogue.options.pedigree_column:
        parents = parent_columns(traits)
        traits.not_traits |= dict.fromkeys(parents, PARENTS)
        return parents
    answers = [
        Remedy(f"Relate the lines by their parents in {listing(each)}", {"pedigree_column": "+".join(each)})
        for each in ([] if are_hybrids else likely_parents(traits)[:2])
    ]
    found = None if dialogue.options.parents else naming.likely_parents(traits, KnownIds())
    cause = "it was given as the second file too" if inputs.is_given_twice else "no second file was given"
    text, settings = f"{traits.table.name} has no markers, and {cause}.", dialogue.purpose.settings
    if settings is None or settings.trade_off.is_gain_alone or dialogue.has_asked("k"):
        for answer in [found.answer] if found else answers[:1]:
            traits.table.notes.say(
                f"{text} You can do this: {answer.description}.", next(iter(answer.changes))
            )
        return []
    needs_relatives = settings.has_target or settings.weighs_diversity or settings.predict
    if dialogue.purpose.may_be_gain_alone and not (needs_relatives or settings.max_identical):
        answers.append(_GAIN_ALONE)
        if found:  # a pedigree goes first, as it weighs relatedness. Names such as A/B are a weak sign
            words, changes = f"{found.answer.description}, selected for gain alone", found.answer.changes
            answers.insert(len(answers) - (len(found.columns) == 2), Remedy(words, changes | {"k": 0}))
    if not answers:
        raise InputError(f"{text} Give markers, a pedigree or a relationship matrix as well.")
    raise AmbiguousInputError(f"{text} Give markers or a pedigree to weigh relatedness.", answers)

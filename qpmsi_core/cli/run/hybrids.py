"""The work of `qpmsi hybrids`."""

from dataclasses import replace

from qpmsi_core.cli import terminal
from qpmsi_core.cli.flags import AIMS, HYBRID_RULES, HybridFlags
from qpmsi_core.cli.outputs import print_json, show_sections, table_file, write_all
from qpmsi_core.cli.run.crosses import rules_with
from qpmsi_core.cli.run.select import checked_request, selection_for, write_files
from qpmsi_core.cli.terminal import StatusLine
from qpmsi_core.crossing import ranked_hybrids
from qpmsi_core.exports import MOST_HYBRIDS
from qpmsi_core.population import goal_in_words

_SHOWN, _IN_JSON = 20, 1_000


def run(flags: HybridFlags, status: StatusLine) -> None:
    has_relatives = flags.markers or flags.relationship or flags.pedigree or flags.project
    if not (has_relatives or flags.given(AIMS)):  # the list needs no k
        flags = replace(flags, declared={**flags.declared, "k": "0"})
    request = checked_request(flags, status)
    problem, start = request.problem, request.start
    rules = rules_with(request.saved.crossing, flags.given(HYBRID_RULES), ())
    status.show("Predicting the hybrids")
    found = ranked_hybrids(problem, rules)
    is_sheet = flags.out is not None and flags.out.suffix.lower() == ".xlsx"
    if is_sheet and len(found.table) > MOST_HYBRIDS:
        terminal.note(f"A sheet gets the best {MOST_HYBRIDS:,} hybrids. A .csv file gets all.")
    write_all(
        table_file(flags.out, lambda: found.table.head(MOST_HYBRIDS) if is_sheet else found.table), status
    )
    if flags.workbook or flags.report or flags.all_candidates or flags.save_settings or flags.save_project:
        start = replace(start, saved=replace(start.saved, crossing=rules))
        write_files(selection_for(request, flags, status), start, replace(flags, out=None), status)
    status.end()
    goal = goal_in_words(problem.settings, problem.traits)
    if flags.as_json:
        print_json({"goal": goal} | found.as_dict(_IN_JSON))
        return
    terminal.say(goal, "bold")
    show_sections([found.section(_SHOWN)])
    terminal.say(f"\n{found.headline}", "bold")

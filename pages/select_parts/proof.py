"""The proof that runs behind an answer: its state in words, and the buttons that stop or prolong it."""

import dataclasses

import streamlit as st

from pages.background import answers
from pages.state import jobs, workspace
from pages.state.dataset import Dataset
from pages.state.jobs import Job
from pages.state.workspace import Answer
from pages.widgets.text import escaped
from pages.widgets.views import row
from qpmsi_core.explain import proof_statement
from qpmsi_core.selection import Selection, prove, with_lines

_DELAY_SECONDS = 0.7  # someone who is sliding k needs the processor more than a proof does
_POLL_SECONDS = 1
_IDLE_POLLS = 8
_MORE_TIME = 4
_LONGEST_SECONDS = 3600
_HELP = (
    "The lines come from a fast search. A proof then shows that no other set does better under these "
    "settings, or narrows how much better one could be. You need not wait for it to download."
)


def proof_status(dataset: Dataset, answer: Answer) -> None:
    answer.idle_polls = 0 if answer.proving else None
    st.fragment(_status, run_every=_POLL_SECONDS if answer.proving else None)(dataset, answer)


def _status(dataset: Dataset, answer: Answer) -> None:
    # A poll can arrive just after a control has changed; this answer's proof is then no longer wanted.
    is_current = workspace.current().answers.get(dataset.question) is answer
    job = _follow(dataset, answer) if answer.proving and is_current else None
    if is_current and not answer.proving:
        _end_polling(answer)
    selection = answer.selection
    is_plain = selection.status == "optimal" and not selection.problem.has_little_choice
    words = "Proven best." if is_plain else escaped(proof_statement(selection))
    if answer.improved:
        words = f"**The proof found better lines.** {words}"
    if answer.pinned and selection.status != "optimal" and not selection.edited_from:
        words = f"**The lines as they were saved.** {words}"
    if job is not None:
        words += " :gray[Proof waiting for its turn…]" if job.queued else " :gray[Proving…]"
    icon = ":blue[:material/info:]" if selection.status == "optimal" else ":blue[:material/timelapse:]"
    icon = ":green[:material/verified:]" if is_plain else icon
    with row(wrap=False):
        st.markdown(f"{icon} {words}", help=_HELP, width="content", wrap=True)
        if job is not None:
            st.button(
                "Stop the proof",
                key="stop-proof",
                type="tertiary",
                icon=":material/stop_circle:",
                on_click=job.stop.set,
            )
        elif selection.status != "optimal" and is_current and not selection.edited_from:
            seconds = min(answer.proof_seconds * _MORE_TIME, _LONGEST_SECONDS)
            if st.button(
                f"Try for {seconds / 60:g} min", key="more-time", type="tertiary", icon=":material/more_time:"
            ):
                answer.proof_seconds, answer.proving, answer.pinned = seconds, True, False
                st.rerun()


def _end_polling(answer: Answer) -> None:
    """Redraw the whole page, which alone ends the polls. Do it late, so as not to hold up a move of k."""
    if answer.idle_polls is not None:
        answer.idle_polls += 1
        if answer.idle_polls > _IDLE_POLLS and not jobs.Redraws.is_busy():
            st.rerun()


def _follow(dataset: Dataset, answer: Answer) -> Job[Selection] | None:
    """Copy the proof's progress into the answer, and return its job while it runs."""
    start, seconds = answer.selection, answer.proof_seconds

    def work(job: Job[Selection]) -> Selection:
        def report(best: Selection) -> None:
            job.progress = best
            jobs.Redraws.give_way(job.stop)

        return prove(start, time_limit=seconds, progress=report, stop=job.stop)

    tab = workspace.current()
    job = tab.jobs.ensure("proof", dataset.question, work, jobs.PROOFS, _DELAY_SECONDS, answers.BEFORE_PROOF)
    ended = job.done
    latest: Selection = job.result or job.progress or start
    if answer.pinned:
        latest = with_lines(latest, start.lines) or latest
    if latest.lines != start.lines:
        # The download buttons on the screen keep the old answer until the new one is drawn with its own.
        answer = dataclasses.replace(answer, improved=True)
        answers.remember(dataset, answer)
    answer.selection = latest
    if ended:
        answer.proving = False
        tab.jobs.cancel("proof")
    if job.error:
        tab.notices.append(f"The proof ended early. {job.error}")
    if job.error or latest.lines != start.lines:
        st.rerun()
    return None if ended else job

"""How a page waits for background work: briefly, then it says what it waits for and is drawn again later."""

import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import streamlit as st

from pages.state import jobs, workspace
from pages.state.jobs import Job, Lane
from pages.widgets.text import escaped, show_warning
from qpmsi_core import solver
from qpmsi_core.errors import QpmsiError

T = TypeVar("T")
_POLL_SECONDS = 0.5
_INTERRUPT_CHECK_SECONDS = 0.03
COMPILING = (
    "Preparing the solver. That takes seconds, or a minute or two if it has yet to be compiled. "
    "You can set up your traits meanwhile."
)


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """A job as it stood at one moment, so that a page is drawn from one consistent state."""

    result: T | None = None
    error: QpmsiError | None = None


def background(
    purpose: str,
    key: Hashable,
    work: Callable[[Job[T]], T],
    lane: Lane = jobs.ANSWERS,
    patience: float = 0.5,
    *,
    after: Sequence[str] = (),
    delay: float = 0,
) -> Outcome[T]:
    """Start the work unless it is under way or done, and wait for it for up to `patience` seconds."""
    return wait_for(workspace.current().jobs.ensure(purpose, key, work, lane, delay, after), patience)


def ready(purpose: str, key: Hashable, work: Callable[[Job[T]], T], message: str) -> T | None:
    """The result of work for one part of a page. If there is none, that part says why."""
    outcome = background(purpose, key, work)
    if outcome.error:
        show_warning(outcome.error)
    elif outcome.result is None:
        show_waiting(message)
    return outcome.result


def wait_for(job: Job[T], patience: float) -> Outcome[T]:
    deadline = time.monotonic() + patience
    while not job.done and time.monotonic() < deadline:
        job.join(_INTERRUPT_CHECK_SECONDS)
        workspace.current()  # reading the session state lets a newer click interrupt this run
    if job.done:
        return Outcome(job.result, job.error)
    workspace.current().awaited.add(job)
    return Outcome()


@st.cache_resource(show_spinner=False)
def compile_solver() -> Job[None]:
    """One job for the whole server, begun by its first visitor."""
    return Job("compile", lambda _: solver.warm_up(), jobs.ANSWERS)


def solver_is_ready() -> bool:
    wait_for(compile_solver(), patience=0)
    return compile_solver().done


def show_waiting(message: str) -> None:
    st.info(escaped(message), icon="spinner")


def end_run() -> None:
    """Call last in a run, or in a fragment's: show the notices, and poll if any work is awaited."""
    tab = workspace.current()
    tab.last_used = time.monotonic()
    while tab.notices:
        st.toast(escaped(tab.notices.pop(0)), duration="long")
    tab.awaited = {job for job in tab.awaited if not job.stop.is_set()}
    if tab.awaited:
        _poll()


@st.fragment(run_every=_POLL_SECONDS)
def _poll() -> None:
    if any(job.done for job in workspace.current().awaited):
        st.rerun()

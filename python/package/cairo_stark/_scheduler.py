"""What the driver runs on Dask's scheduler."""

from distributed import Scheduler
from distributed.scheduler import TaskState

from cairo_stark import _worker


def version() -> str:
    """Every version has this function."""
    return _worker.VERSION


def steer(
    keys: list[str], usable: list[str], silent: list[str], dask_scheduler: Scheduler
) -> tuple[bool, bool]:
    """Lets these tasks run on any usable worker, and has Dask place again those that are stranded.

    Dask alone would not. A task that has once found none of its workers waits for them for ever,
    even under `allow_other_workers`, and a paused worker keeps the tasks that it has not begun.

    Gives whether nothing is left to steer, and whether a worker that is not usable is still at work
    on one of the tasks.
    """
    # The scheduler may not have read the latest tasks yet.
    tasks = [dask_scheduler.tasks[key] for key in keys if key in dask_scheduler.tasks]

    def is_astray(task: TaskState) -> bool:
        return task.processing_on is not None and task.processing_on.address not in usable

    def is_running(task: TaskState) -> bool:
        worker = task.processing_on
        return worker is not None and task in worker.executing and worker.address not in silent

    def is_stranded(task: TaskState) -> bool:
        if task.who_has:
            return all(holder.address in silent for holder in task.who_has)
        return task.state == "no-worker" or (is_astray(task) and not is_running(task))

    # To Dask, an empty list of workers means any worker.
    if usable:
        dask_scheduler.set_restrictions({task.key: usable for task in tasks})
        # This is how Dask reschedules: a released task that is still wanted is placed anew.
        for task in filter(is_stranded, tasks):
            dask_scheduler.transitions({task.key: "released"}, stimulus_id="cairo-stark-steer")
    astray = list(filter(is_astray, tasks))
    return len(tasks) == len(keys) and not astray, any(map(is_running, astray))

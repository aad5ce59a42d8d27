from cellsched.results.run_records import SchedulingRecord
from cellsched.studies.runs import StudyRun


def study_run(instance, method, seed, evaluations, error=None, **outcome):
    """One that has used all its evaluations."""
    run = SchedulingRecord(evaluations=evaluations)
    return StudyRun(instance, method, seed, method, {}, None, evaluations, "", (), error=error, run=run, **outcome)

"""The first stage of a seeded search: an exact engine finds the ideal point, and its plans join the front."""

from dataclasses import replace

from cellsched import options
from cellsched.instances.errors import InputError, joined
from cellsched.model.engines import solvers
from cellsched.pipelines import stages
from cellsched.pipelines.continuing import claim_again, is_same_shop
from cellsched.pipelines.request import Request
from cellsched.pipelines.tracker import Tracker
from cellsched.results.ideal_point import IdealPoint

DEFAULT_SHARE, NAMED_SHARE = 0.3, 0.7  # of the budget: an engine that the user names is meant to finish
MENDING_EVALUATIONS = 300  # times the square of the number of parts
MILP_SECONDS = {12: 0, 20: 3, 40: 20}  # for up to so many parts, the shortest run that the MILP helps


def seeding_engine(request: Request) -> str | None:
    """The engine that was named, or else, where one can help, the first that can state the shop."""
    if request.ideal:
        return None
    if not request.ideal_seeds or request.engine != "auto":
        return request.engine if request.ideal_seeds else None
    engines = request.encoding.seeding_engines if _is_small(request) else ()
    asked = request.criteria.asked
    able = (engine for engine in engines if not all(request.criteria.obstacle(engine, [each]) for each in asked))
    return next((engine for engine in able if not solvers.obstacle_to_each(engine, request.instance, asked)), None)


def seeds_with_prices(request: Request) -> bool:
    """Whether the ideal point gets the Lagrangian bound. Counted evaluations all go to the search."""
    is_large = len(request.instance.parts) > stages.PARTS_WITHOUT_PRICES
    return request.ideal_seeds and not request.ideal and request.is_timed and is_large


def seed_with_ideal_point(tracker: Tracker, request: Request) -> None:
    if request.ideal:
        _take(tracker, request.ideal)
    elif request.ideal_seeds:
        _find(tracker, request)
    if request.ideal_seeds:
        note_unproven_ideal(tracker)


def note_unproven_ideal(tracker: Tracker) -> None:
    """As it stands now. If the run proves it later, there is nothing to say."""
    unproven = [objective for objective in tracker.asked if not tracker.has_proven(objective)]
    seeded = [tracker.best(objective) for objective in unproven]

    def note() -> None:
        pairs = zip(unproven, seeded, strict=True)
        if names := [objective.name for objective, value in pairs if tracker.bound(objective) < value]:
            tracker.notes.append(f"The search began with an ideal point that is not proven in {joined(names)}.")

    tracker.last_steps.append(note)


def check_ideal(ideal: IdealPoint, request: Request) -> None:
    """Its bounds hold only for what it was found for."""
    criteria = request.criteria
    is_same = all(plan.instance is None or is_same_shop(plan.instance, request.instance) for plan in ideal.plans)
    is_same &= set(ideal.values.to_dict()) == set(criteria.names)
    if not is_same or set(ideal.constraints) != {constraint.name for constraint in criteria.constraints}:
        raise InputError("the ideal point in ideal_seeds is of another shop, or of other objectives or constraints")


def _take(tracker: Tracker, ideal: IdealPoint) -> None:
    tracker.record = replace(tracker.record, ideal_seeds=ideal.engine)
    with tracker.stage("ideal point"):
        tracker.space.add(list(map(tracker.encoding.start_form, ideal.plans)))
    for objective in tracker.asked:
        claim_again(tracker, objective, ideal.bounds[objective.name], ideal.engine or "ideal point")


def _keep_constraints(tracker: Tracker, request: Request) -> None:
    """A solver is slow to find a first plan."""
    share = tracker.budget.share(DEFAULT_SHARE, int(MENDING_EVALUATIONS * tracker.encoding.size() ** 2))
    share.listen(lambda: share.stop() if tracker.has_outcome else None)
    stages.search(tracker, share, request.rng, request.threads, "keeping the constraints")


def _find(tracker: Tracker, request: Request) -> None:
    if not tracker.has_outcome:
        _keep_constraints(tracker, request)
    engine, named = seeding_engine(request), request.engine != "auto"
    before = [tracker.best(objective) for objective in tracker.asked]
    if seeds_with_prices(request):
        stages.bound_by_prices(tracker, tracker.budget)
    if engine:
        tracker.record = replace(tracker.record, ideal_seeds=engine)
        share = tracker.budget.share(NAMED_SHARE if named else DEFAULT_SHARE)
        stages.optima(tracker, share, stages.Engine(engine, is_named=named))
        if reason := request.criteria.obstacle(engine):
            tracker.notes.append(f"The {engine} engine did not solve every objective, as {reason}.")
    if request.has_default_limit:  # it was lengthened for a named engine, and the search has only its usual time
        tracker.budget.shorten_to(options.search_seconds(len(request.instance.parts)))
    bettered = before != [tracker.best(objective) for objective in tracker.asked]
    if not (bettered or tracker.is_proven or tracker.blurred or engine in tracker.provers().values()):
        unused = f"The {engine} engine found nothing better in its share of the budget"
        seeds = "the plans given as the start and " * tracker.is_continued + tracker.encoding.first_solutions
        tracker.notes.append(f"{unused if engine else _why_no_engine(request)}, so {seeds} seed the search.")


def _why_no_engine(request: Request) -> str:
    criteria = request.criteria
    reason = criteria.obstacle("compact") or solvers.obstacle_to_each("compact", request.instance, criteria.asked, True)
    if reason and _is_small(request):
        return f"The MILP cannot help here, as {reason}"
    return "The MILP is too large to help here"


def _is_small(request: Request) -> bool:
    parts = len(request.instance.parts)
    return any(parts <= most and request.seconds >= seconds for most, seconds in MILP_SECONDS.items())

"""One attempt and its restarts. At each point the supervisor judges; then the engine may step."""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxgp._base.arrays import choose, first_that_holds, is_among, only_if, pick, stored
from jaxgp._base.tolerances import tolerances
from jaxgp._certificate.certificate import Certificate, certify
from jaxgp._certificate.probe import Findings, record_probe
from jaxgp._certificate.rays import look_along_ray
from jaxgp._certificate.second_order import Curvature
from jaxgp._engine.shared.linearize import linearize
from jaxgp._engine.shared.model import Model
from jaxgp._engine.shared.outcome import Outcome
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.protocol import Answer, Engine, Exact, Order, Request, Search, ask
from jaxgp._engine.shared.start import cold_guess, first_state
from jaxgp._engine.shared.state import Guess, Restart, State, Stop
from jaxgp._status import Verdict
from jaxgp._supervisor import incumbent
from jaxgp._supervisor.displacement import displacement
from jaxgp._supervisor.endings import INFEASIBLE, Ending, Record, conclude, keep_better
from jaxgp._supervisor.stalling import Stall
from jaxgp._supervisor.table import Start, next_start, verdict_of

_MOST_RESTARTS = 7
"""Past the first, each must have gained on the attempts before it."""
_PROBED = Verdict.CONVERGED, Verdict.STALLED, Verdict.MAX_STEPS


class Progress(NamedTuple):
    """Between two rounds."""

    state: State
    record: Record


class Round(NamedTuple):
    search: Search
    record: Record
    model: Model
    point: incumbent.Incumbent
    """The present point, in the user's own functions."""
    certificate: Certificate
    findings: Findings

    @property
    def state(self) -> State:
        return self.search.state


@dataclass(frozen=True)
class Supervisor:
    engine: Engine
    curvature: Curvature
    retry: bool = True

    @property
    def trial_orders(self) -> tuple[int, ...]:
        return self.engine.trial_orders

    def step_work(self, problem: Problem) -> int:
        return self.engine.step_work(problem)

    def start(self, problem: Problem, given: Guess | None) -> tuple[Progress, Request]:
        guess = cold_guess(problem) if given is None else given
        state = first_state(problem, guess)
        plain = Restart(jnp.zeros_like(state.x), jnp.array(False))
        started = self.engine.start(problem, state, guess.is_warm, plain)
        return self._ask(problem, Progress(started, Record.first(problem, state)))

    def examine(self, problem: Problem, now: Progress, answer: Answer) -> tuple[Round, Request]:
        state, record = now
        model, state = linearize(problem, state, self.engine.request(problem, state), answer)
        state, view, claim = self.engine.assess(problem, state, model)
        exact, sizes = (
            answer.exact or Exact(state.x, state.values),
            incumbent.row_sizes(model, state.units),
        )
        point = incumbent.rate(problem, exact, sizes)

        failure = _failure(problem, state, model, sizes, record.was_finite)
        ray = look_along_ray(problem, model, state.units, claim)
        failing = (failure != Verdict.RUNNING) | ray.endless
        checked = claim.stationary | failing
        moment = record.stall.stalling, record.rechecked, failing
        certificate = only_if(
            checked,
            lambda: certify(self.curvature, problem, model, state.units, claim, exact, *moment),
        )
        error = jnp.where(claim.stationary, certificate.error, jnp.inf)
        verdict = first_that_holds(
            (ray.endless, Verdict.UNBOUNDED),
            (certificate.holds & ~ray.hides_a_slope, Verdict.CONVERGED),
            (certificate.recheck, Verdict.RUNNING),
            (certificate.saddle, Verdict.SADDLE),
            otherwise=failure,
        )
        record = record._replace(
            verdict=verdict,
            incumbent=record.incumbent.updated(point),
            stall=record.stall.after(problem, state, model, error),
            rechecked=certificate.recheck,
            was_finite=record.was_finite | model.finite,
        )
        state = state._replace(
            optimality=jnp.where(checked, certificate.optimality, state.optimality)
        )
        stepping = record.running & ~record.rechecked
        search, request = self.engine.plan(problem, state, view, certificate.newton, stepping)
        findings = Findings.begin(certificate.probes, is_among(verdict, _PROBED))
        return _ask_to_try(Round(search, record, model, point, certificate, findings), request)

    def test_trial(self, problem: Problem, round: Round, answer: Answer) -> tuple[Round, Request]:
        record, certificate = round.record, round.certificate

        def search_on() -> tuple[Search, Findings, Request]:
            search, request = self.engine.test_trial(problem, round.search, answer)
            return search, round.findings, request

        def probe_on() -> tuple[Search, Findings, Request]:
            multipliers = certificate.multipliers[problem.linear_count :]
            findings = record_probe(certificate.probes, round.findings, multipliers, answer.values)
            return round.search, findings, Request(jnp.int32(Order.NOTHING), round.state.x)

        search, findings, request = lax.cond(record.running, search_on, probe_on)
        record = record._replace(trials=record.trials + answer.evaluations)
        return _ask_to_try(round._replace(search=search, record=record, findings=findings), request)

    def advance(self, problem: Problem, round: Round) -> tuple[Progress, Request]:
        record = round.record
        progress = lax.cond(
            record.running & ~record.rechecked,
            lambda: Progress(self.engine.advance(problem, round.search), record),
            lambda: self._terminate(problem, round),
        )
        return self._ask(problem, progress)

    def conclude(self, problem: Problem, end: Progress) -> Outcome:
        return conclude(problem, end.state, end.record, self.engine.route)

    def _ask(self, problem: Problem, now: Progress) -> tuple[Progress, Request]:
        request = self.engine.request(problem, now.state)
        return now, ask(now.record.running, *request)

    def _terminate(self, problem: Problem, round: Round) -> Progress:
        """At the exact point with the certificate's multipliers, to look again or to end there."""
        record, certificate, (x, values, _) = round.record, round.certificate, round.point
        multipliers = jnp.where(is_among(record.verdict, INFEASIBLE), 0, certificate.multipliers)
        state = round.state._replace(
            x=x, values=values, side=certificate.side, multipliers=multipliers
        )
        best, gained = _best_ending(problem, state, round)
        record = record._replace(best=choose(record.running, record.best, best))
        if not self.retry and state.estimate is None:
            return Progress(state, record)
        start = next_start(self.engine.route, best.verdict, gained)
        # With no curvature or no step behind it, a cautious attempt would go the same way.
        futile = record.cautious | ~jnp.any(stored(round.model.hessian) != 0) | (best.steps == 0)
        restarts = (start != Start.NONE) & ~((start == Start.CAUTIOUS) & futile)
        restarts &= self.retry & (record.restarts < _MOST_RESTARTS)
        # To go on with wider secants is no retry. It ends, as the noise must grow each time.
        noisy = (state.stop == Stop.NOISE) & (record.verdict == Verdict.STALLED)
        start = jnp.where(noisy, Start.BESIDE, start)
        return lax.cond(
            (restarts | noisy) & ~record.running,
            lambda: self._restart(problem, state, round._replace(record=record), start),
            lambda: Progress(state, record),
        )

    def _restart(self, problem: Problem, state: State, round: Round, start: Array) -> Progress:
        record, certificate, descent = round.record, round.certificate, round.findings.descent
        probed = pick(certificate.probes.x, jnp.maximum(descent, 0)) - round.model.x
        hint = jnp.where(descent >= 0, probed, certificate.escape)
        move = displacement(
            problem, round.model, state.units, hint, record.best.verdict == Verdict.DEGENERATE
        )
        cold, cautious = cold_guess(problem), start == Start.CAUTIOUS
        x = jnp.where(start == Start.BEST, record.incumbent.x, state.x)
        x, side, multipliers = choose(cautious, cold[:3], (x, state.side, state.multipliers))
        state = state._replace(x=x, side=side, multipliers=multipliers)
        restart = Restart(jnp.where(start == Start.BESIDE, move, 0), cautious)
        record = record._replace(
            verdict=jnp.int32(Verdict.RUNNING),
            restarts=record.restarts + 1,
            cautious=record.cautious | cautious,
            stall=Stall.begin(state),
        )
        state = self.engine.start(problem, state, cold.is_warm, restart)
        return Progress(state._replace(stop=jnp.int32(Stop.NONE)), record)


def _best_ending(problem: Problem, state: State, round: Round) -> tuple[Ending, Array]:
    """Of the attempts so far, this one included; and whether that is news."""
    record, certificate = round.record, round.certificate
    units, seen = state.units, record.incumbent
    verdict = _after_probes(record.verdict, round.findings, certificate.degenerate)
    new = Ending.of(state, verdict, round.point.violation == 0)
    new = new.with_noise(problem, round.model, certificate.allowance)
    new = new._replace(kinked=round.findings.kinked, flat=certificate.probes.look_far)
    kept, gained = keep_better(
        problem, units, new.unless_outdone(problem, units, seen), record.best
    )
    best = kept.unless_outdone(problem, units, seen)
    return best, gained | (best.verdict != kept.verdict)


def _failure(
    problem: Problem, state: State, model: Model, sizes: Array, was_finite: Array
) -> Array:
    """The verdict, unless the certificate holds."""
    limits, units = tolerances(state.x), state.units
    far = jnp.any(jnp.abs(state.x) > limits.horizon * jnp.maximum(units.typical, 1))
    deep = state.values[0] / limits.horizon < -limits.horizon * jnp.maximum(units.objective, 1)
    slack = limits.violation + limits.first_order * sizes[problem.linear_count :]
    met = jnp.all(jnp.abs(problem.nonlinear_excess(state.values[1:])) <= slack)
    return first_that_holds(
        ((state.stop == Stop.NON_FINITE) & ~was_finite, Verdict.NON_FINITE_START),
        ((far | deep) & met & was_finite, Verdict.UNBOUNDED),
        (state.stop != Stop.NONE, verdict_of(state.stop)),
        (state.counts.steps >= problem.max_steps, Verdict.MAX_STEPS),
        (state.counts.effort >= problem.budget, Verdict.GAVE_WAY),
        otherwise=Verdict.RUNNING,
    )


def _after_probes(verdict: Array, found: Findings, degenerate: Array) -> Array:
    certified = verdict == Verdict.CONVERGED
    return first_that_holds(
        (certified & found.on_kink, Verdict.ON_KINK),
        (certified & (found.descent >= 0), Verdict.UNCONFIRMED),
        (certified & degenerate, Verdict.DEGENERATE),
        ((verdict == Verdict.STALLED) & found.kinked, Verdict.ON_KINK),
        ((verdict == Verdict.MAX_STEPS) & found.kinked, Verdict.MAX_STEPS_ON_KINK),
        otherwise=verdict,
    )


def _ask_to_try(round: Round, request: Request) -> tuple[Round, Request]:
    """The engine's request while the attempt goes on, and then the probes."""
    points, turn = round.certificate.probes.x, round.findings.turn
    probe = ask(turn < len(points), Order.VALUES, pick(points, turn))
    return round, choose(round.record.running, request, probe)._replace(
        secant_scale=round.state.units.secant_scale
    )

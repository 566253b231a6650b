"""Simulated listeners, who hear corrected ISO 532-3 loudness with logistic noise. The piano is FluidR3, rendered."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import expit

from benchmarks.context import Context, report
from benchmarks.fluid import FLUID, render
from nachklang.calibration.ear.parametric import fit_parametric, mel_features, predict_sone, ribbon_pairs
from nachklang.calibration.ear.ribbons import ribbons_of
from nachklang.calibration.ear.rmlsp import DEFAULT_PITCHES
from nachklang.calibration.ear.trial import ListeningTest, Tone, new_test
from nachklang.calibration.sweep.measuring import measure
from nachklang.calibration.sweep.notes import hear_sweep
from nachklang.calibration.sweep.plan import plan_sweep, sweep_as_midi
from nachklang.music.keys import PITCHES
from nachklang.pianos.loudness.scales import phon
from nachklang.pianos.profile import Profile, Ribbon

_NOISE_STEPS = 3.0
_NOISE_PHON = 1.0
_LISTENERS = 5


def take_test(test: ListeningTest, louder_by: Callable[[Tone, Tone], float], rng: np.random.Generator) -> ListeningTest:
    """`louder_by` gives the log odds that the variable tone is called louder than the standard."""
    while question := test.question():
        variable_wins = rng.random() < expit(louder_by(question.variable, question.standard))
        test.answer_louder(first=variable_wins == question.variable_first)
    return test


def rmlsp_error(runs: int) -> float:
    rng, errors = np.random.default_rng(0), []
    for number, point in enumerate(rng.uniform(15, 110, runs)):
        test = ListeningTest("rmlsp", "simulated", (60,), (81,), seed=str(number))
        take_test(test, lambda variable, _, point=point: (variable[1] - point) / _NOISE_STEPS, rng)  # type: ignore[misc]
        errors.append(abs(test.points()[60, 81] - point))
    return float(np.median(errors))


def simulated_ribbons(piano: Profile, pitches: Sequence[int], listeners: int = _LISTENERS) -> tuple[Ribbon, ...]:
    def louder_by(variable: Tone, standard: Tone) -> float:
        return float(phon(piano.loudness_of(*variable)) - phon(piano.loudness_of(*standard))) / _NOISE_PHON

    rng, points = np.random.default_rng(1), []
    for listener in range(listeners):
        test = new_test("rmlsp", "simulated", pitches=pitches)
        test.seed = str(listener)
        points += [(*place, velocity) for place, velocity in take_test(test, louder_by, rng).points().items()]
    return ribbons_of(points, 69)


def run(context: Context) -> None:
    report(f"RMLSP: median error in 300 tests, with noise of {_NOISE_STEPS:g} steps", rmlsp_error(300), "steps", most=2)
    steps, sweep = plan_sweep(), context.scratch / "sweep.mid"
    sweep.write_bytes(sweep_as_midi(steps))
    tones = hear_sweep(steps, render(FLUID, sweep, context.scratch / "sweep.wav"))[0]
    piano = measure(steps, tones, name="FluidR3").profile
    held_out = [pitch for pitch in PITCHES[2::5] if pitch not in (*DEFAULT_PITCHES, 69)]
    fitted_on = [tone for tone in tones if tone.step.pitch not in held_out]
    model = fit_parametric(fitted_on, piano, simulated_ribbons(piano, DEFAULT_PITCHES), 69).model
    unseen = [tone for tone in tones if tone.step.pitch in held_out and tone.step.pedal is None]
    pitches, velocities = np.array([tone.step[1:3] for tone in unseen]).T
    pairs, sones = (
        ribbon_pairs(pitches, velocities, simulated_ribbons(piano, held_out)),
        predict_sone(model, mel_features(unseen)),
    )
    right = float(np.mean(sones[pairs[:, 0]] > sones[pairs[:, 1]]))
    report(f"parametric model: {len(pairs)} C.2 pairs on {len(held_out)} held-out keys", 100 * right, "%", least=97)
    report("  the same pairs ordered by velocity alone", 100 * float(np.mean(np.diff(velocities[pairs]) < 0)), "%")

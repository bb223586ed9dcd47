"""Print how often right labs and right rounds are flagged: ``python tests/levels [WORD ...]``.

With words, only the designs whose names hold one of them are run.
"""

import sys

import numpy as np
from designs import AS_LABS_STATE, LINEAR, NOT_LINEAR
from flag_rates import DirectRates, LinearRates

LINEAR_ROUNDS, DIRECT_ROUNDS = 100_000, 20_000
COLUMNS = ["lab, one x", "check, one x", "lab, overall", "check, overall", "stability, overall"]


def chosen(designs):
    return [name for name in designs if any(word in name for word in sys.argv[1:] or [""])]


def print_row(name, rates, rounds):
    rates = rates + [None] * (len(COLUMNS) - len(rates))
    cells = ["–" if rate is None else f"{100 * rate:.1f}" for rate in rates]
    print(f"| {name} | {' | '.join(cells)} | {rounds:,} |", flush=True)


print(f"| design | {' | '.join(COLUMNS)} | rounds |\n|---|{'--:|' * (len(COLUMNS) + 1)}")
detected = {}
for name in chosen(LINEAR):
    rates = LinearRates(LINEAR[name], LINEAR_ROUNDS)
    rates.verify()
    at_one_x = [rates.lab_at_one_x(), rates.check_at_one_x()]
    overall = [rates.lab_overall(), rates.check_overall(), rates.stability_overall()]
    print_row(name, at_one_x + overall, rates.rounds)
    detected[name] = 100 * rates.detected()
for name in chosen(NOT_LINEAR):
    rates = DirectRates(NOT_LINEAR[name], DIRECT_ROUNDS)
    print_row(name, [rates.lab_at_one_x(), rates.check_at_one_x()], rates.rounds)

print("\n| fit, and u as stated | lab, overall | check, overall | `whole_curve` | its test of a lab |")
print("|---|--:|--:|--:|--:|")
for name in chosen(AS_LABS_STATE):
    rates = LinearRates(AS_LABS_STATE[name], LINEAR_ROUNDS)
    rates.verify()
    found = [rates.lab_overall(), rates.check_overall(), *rates.whole_curve()]
    print(f"| {name} | {' | '.join(f'{100 * rate:.1f}' for rate in found)} |", flush=True)

near = {name: shares for name, shares in detected.items() if abs(shares - 80).max() <= 1}
groups = {f"{len(near)} designs": list(near.values())} if near else {}
groups |= {name: [shares] for name, shares in detected.items() if name not in near}
if groups:
    print("\nRounds in which a bias of `detectable_bias` is detected, over all labs and x:\n")
for name, group in groups.items():
    print(f"- {name}: {min(map(np.min, group)):.1f} to {max(map(np.max, group)):.1f} %")

"""10,000 SIR epidemics in a loop over SciPy's odeint. Prints the loop's seconds and the mean final share of susceptibles."""

import time

import numpy as np
from scipy.integrate import odeint


def rates(state: np.ndarray, _: float, beta: float, gamma: float) -> tuple[float, float]:
    susceptible, infected = state
    infections = beta * susceptible * infected
    return -infections, infections - gamma * infected


shares = (np.arange(100) + 0.5) / 100
start = time.perf_counter()
finals = [
    odeint(rates, (0.999, 0.001), (0, 200), args=(beta, gamma))[-1, 0]
    for beta in 0.2 + 0.6 * shares
    for gamma in 0.05 + 0.2 * shares
]
print(time.perf_counter() - start, np.mean(finals))

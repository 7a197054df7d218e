"""Solvers for continuous-time Markov chains (CTMCs) and Markov regenerative processes.

They give the steady state, the mean time to failure, the derivatives of both, and transient
probabilities. They take sparse matrices, and do not know where those came from. Throughout, Q is
the generator, pi is the stationary distribution, and n is the number of states.
"""

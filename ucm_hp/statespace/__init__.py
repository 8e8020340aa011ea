"""Components as one state space, and its Kalman filter and smoother: arrays, no economics.

Start at `textbook.py`, which has the same filter and smoother in plain NumPy.
"""

"""Components as one state space, and its Kalman filter and smoother: arrays, no economics."""

"""The certificate, without which nothing is `CONVERGED`. It knows no engine."""

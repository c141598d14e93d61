"""What every method uses: state, units, planes, the subproblem and the certificate."""

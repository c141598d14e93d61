import jax, jax.numpy as jnp, numpy as np
from jaxgp._engine import autodiff, loop
from jaxgp._engine.state import Settings
from jaxgp._engine.projected_cg import ProjectedCg
from jaxgp._problem.flatten import flatten
from jaxgp._result import *
from jaxgp._tolerances import tolerances
def run(fun, x0, args=(), *, bounds=None, constraints=(), maximize=False, method="projected-cg", jacobian="jacfwd", tol=None, max_steps=None, history=False, warm_start=None):
    problem, layout = flatten(fun,x0,args,bounds,constraints,maximize,autodiff.all_derivatives)
    settings=Settings(ProjectedCg(),autodiff.differentiate,max_steps or 300,history)
    return _solve(problem,layout,settings,np.asarray(tol or tolerances(problem.x0).optimality,problem.x0.dtype))
@jax.jit(static_argnums=(1,2))
def _solve(problem,layout,settings,tol):
    from jaxgp import _kernel; o=_kernel.call(lambda p,t: loop.solve(p,settings,t,loop.cold_guess(p)),problem,tol)
    per=lambda a: PerConstraint(layout.variables(a),layout.constraints(a))
    h=o.history and History(layout.variables(o.history.x),layout.sign*o.history.value,*o.history[2:])
    return Result(layout.variables(o.x),layout.sign*o.value,o.verdict//10,o.violation,o.optimality,per(layout.sign*o.multipliers),per(o.side!=0),*o.counts,h,o.verdict,o.culprit)

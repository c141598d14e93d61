from jaxgp._run import run
from jaxgp._problem.constraints import *
from jaxgp._status import Status
from jaxgp._result import Result

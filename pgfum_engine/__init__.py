from pgfum_engine.curves import Curves
from pgfum_engine.errors import *
from pgfum_engine.fitting import fit_curves
from pgfum_engine.mining.run import mine
from pgfum_engine.reading.read import read
from pgfum_engine.project import load, save

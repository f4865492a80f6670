from dataclasses import dataclass
import numpy as np
from ascg.colgen.stabilization import *
@dataclass
class Plus(Rule):
    epsilon: float = 0.1
    gain: float = 1.0
    decay: float = 0.95
    floor: float = 0.005
    alpha: float = 0.5
    move: float = 0.1
    miss: float = 0.5
    proj: float = 1.0
    from_first_iteration = True
    def start(self, p):
        r=super().start(p); r.a=self.alpha; return r
    def pricing_point(self, s):
        if self.a==0: return s.duals
        return self.a*self.center+(1-self.a)*s.duals
    def update(self, s, point, priced):
        w=priced.weight
        gap=max(1-1/max(w,1e-9),0)
        cut = len(priced.columns) and s.duals[priced.columns[0]].sum()>1+TOLERANCE
        c=self.center+self.move*(point-self.center)
        if len(priced.columns) and self.proj:
            S=priced.columns[0]; over=c[S].sum()-1
            if over>0: c[S]*=1-self.proj*over/c[S].sum()
        self.center=c
        if cut:
            self.epsilon=min(max(self.decay*self.epsilon,self.gain*gap),.9) if self.epsilon else 0
            self.a=self.alpha
        else:
            self.epsilon*=self.miss
            self.a=0
        if self.epsilon<self.floor: self.epsilon=0.

! The model of diagram.md for AUTO-07p, with par(1) = gamma and par(2) = rho.
subroutine func(ndim, state, icp, par, ijac, rate, by_state, by_parameter)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: state(ndim), par(*)
  double precision, intent(out) :: rate(ndim)
  double precision, intent(inout) :: by_state(ndim, *), by_parameter(ndim, *)
  double precision, parameter :: beta = 0.05d0, lambda = 10d0, mu = 0.01d0, mu_p = 0.1d0, alpha = 0.2d0
  double precision :: incidence
  associate (s => state(1), i => state(2), gamma => par(1), rho => par(2))
    incidence = beta*s*i/(1 + gamma*s)
    rate = [lambda - mu*s - incidence, incidence - (mu + mu_p)*i - alpha*i/(1 + rho*i)]
  end associate
end subroutine

! AUTO needs a starting point: the disease-free equilibrium at gamma = 0.
subroutine stpnt(ndim, state, par, time)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: state(ndim), par(*), time
  state = [1000d0, 0d0]
  par(1) = 0d0
  par(2) = 0.1d0
end subroutine

! AUTO links against these, and this problem uses none of them.
subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine

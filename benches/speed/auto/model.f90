! The models of the benchmarks for AUTO-07p, told apart by their number of states. par(1) and par(2) span the plane.
subroutine func(ndim, state, icp, par, ijac, rate, by_state, by_parameter)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: state(ndim), par(*)
  double precision, intent(out) :: rate(ndim)
  double precision, intent(inout) :: by_state(ndim, *), by_parameter(ndim, *)
  double precision, parameter :: beta = 0.05d0, lambda = 10d0, mu = 0.01d0, mu_p = 0.1d0, alpha = 0.2d0
  double precision :: incidence, growth
  select case (ndim)
  case (2)
    associate (s => state(1), i => state(2), gamma => par(1), rho => par(2))
      incidence = beta*s*i/(1 + gamma*s)
      rate = [lambda - mu*s - incidence, incidence - (mu + mu_p)*i - alpha*i/(1 + rho*i)]
    end associate
  case (3)
    associate (x => state(1), y => state(2), z => state(3), c => par(1), a => par(2))
      rate = [-y - z, x + a*y, 0.2d0 + z*(x - c)]
    end associate
  case (4)
    associate (x => state(1), y => state(2), u => state(3), v => state(4), a => par(1), b => par(2))
      growth = a*(x**2 + y**2) - b - u**2 - v**2
      rate = [x*(a - x**2 - y**2) - y, y*(a - x**2 - y**2) + x, u*growth - 0.37d0*v, v*growth + 0.37d0*u]
    end associate
  end select
end subroutine

! AUTO needs a starting point: an equilibrium.
subroutine stpnt(ndim, state, par, time)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: state(ndim), par(*), time
  select case (ndim)
  case (2)
    state = [1000d0, 0d0]
    par(1:2) = [0d0, 0.1d0]
  case (3)
    state = [0.1d0, -1d0, 1d0]
    par(1:2) = [0.3d0, 0.1d0]
  case (4)
    state = 0
    par(1:2) = [-0.13d0, 1d0]
  end select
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

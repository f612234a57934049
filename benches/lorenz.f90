! The Lorenz equations for AUTO-07p, with rho as PAR(1) and the exact Jacobian.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, parameter :: sigma = 10d0, beta = 8d0/3d0
  f = [sigma*(u(2) - u(1)), u(1)*(par(1) - u(3)) - u(2), u(1)*u(2) - beta*u(3)]
  if (ijac == 0) return
  dfdu(1, :) = [-sigma, sigma, 0d0]
  dfdu(2, :) = [par(1) - u(3), -1d0, -u(1)]
  dfdu(3, :) = [u(2), u(1), -beta]
  if (ijac == 1) return
  dfdp(:, 1) = [0d0, u(1), 0d0]
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
  par(1) = 22d0
  u = [sqrt(56d0), sqrt(56d0), 21d0]
end subroutine

subroutine bcnd
end subroutine
subroutine icnd
end subroutine
subroutine fopt
end subroutine
subroutine pvls
end subroutine

! Four problems that AUTO-07p has demos of, with exact Jacobians. PROBLEM chooses one:
! 1, the front of Fisher's equation; 2, a singularly perturbed problem; 3, the rotations of two coupled pendula;
! 4, von Kármán's swirling flow, whose conditions are differenced.
! In the first two, PAR(4) is the mean of the first state, by which the two sides are compared.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
#if PROBLEM == 1
  f = [u(2), par(1)*u(2) - u(1)*(1 - u(1))]
  if (ijac > 0) dfdu = par(2)*reshape([0d0, 2*u(1) - 1, 1d0, par(1)], [2, 2])
  if (ijac > 1) dfdp(:, 1:4) = reshape([0d0, par(2)*u(2), f, 0d0, 0d0, 0d0, 0d0], [2, 4])
  f = par(2)*f
#elif PROBLEM == 2
  double precision :: force
  force = (u(1)*(u(1)**2 - 1)*u(2) + u(1))/par(2)
  f = [u(2), par(3)*force]
  if (ijac > 0) dfdu(1, :) = [0d0, 1d0]
  if (ijac > 0) dfdu(2, :) = par(3)/par(2)*[(3*u(1)**2 - 1)*u(2) + 1, u(1)*(u(1)**2 - 1)]
  if (ijac > 1) dfdp(:, 1:4) = reshape([0d0, 0d0, 0d0, -f(2)/par(2), 0d0, force, 0d0, 0d0], [2, 4])
#elif PROBLEM == 4
  double precision, parameter :: length = 500
  double precision :: g
  g = par(1)
  f = length*[u(2), u(3), u(2)**2 - 2*u(1)*u(3) - u(4)**2 - 2*g*u(4), u(5), 2*(g*u(2) + u(2)*u(4) - u(1)*u(5))]
  if (ijac == 0) return
  dfdu = 0
  dfdu(1, 2) = length
  dfdu(2, 3) = length
  dfdu(4, 5) = length
  dfdu(3, :) = 2*length*[-u(3), u(2), -u(1), -g - u(4), 0d0]
  dfdu(5, :) = 2*length*[-u(5), g + u(4), 0d0, u(2), -u(1)]
  if (ijac > 1) dfdp(:, 1) = 2*length*[0d0, 0d0, -u(4), 0d0, u(2)]
  if (ijac > 1) dfdp(:, 2) = 0
#else
  double precision, parameter :: spring = 0.175d0, drag = 0.1d0
  f(1:2) = u(3:4)
  f(3:4) = par(1) - drag*u(3:4) - sin(u(1:2)) + spring*(u(2:1:-1) - u(1:2))
  if (ijac == 0) return
  dfdu(1, :) = [0d0, 0d0, 1d0, 0d0]
  dfdu(2, :) = [0d0, 0d0, 0d0, 1d0]
  dfdu(3, :) = [-cos(u(1)) - spring, spring, -drag, 0d0]
  dfdu(4, :) = [spring, -cos(u(2)) - spring, 0d0, -drag]
  if (ijac > 1) dfdp(:, 1) = [0d0, 0d0, 1d0, 1d0]
#endif
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
#if PROBLEM == 1
  u = [0.999d0, 9d-5]
  par(1:4) = [11d0, 1d-2, 0d0, u(1)]
#elif PROBLEM == 2
  u = [1.5d0 - 0.3d0*t, -0.3d0]
  par(1:4) = [1.2d0, 0.1d0, 0d0, 1.35d0]
#elif PROBLEM == 4
  u = 0
  par(1:2) = [1d0, 0d0]
#else
  double precision :: angle
  angle = 8*atan(1d0)*t
  u(1:2) = angle + sin(angle)/16
  u(3:4) = 3.992d0 + cos(angle)/4
  par(1) = 0.4d0
  par(11) = 1.5739d0
#endif
end subroutine

subroutine bcnd(ndim, par, icp, nbc, u0, u1, fb, ijac, dbc)
  implicit none
  integer, intent(in) :: ndim, icp(*), nbc, ijac
  double precision, intent(in) :: par(*), u0(ndim), u1(ndim)
  double precision, intent(out) :: fb(nbc)
  double precision, intent(inout) :: dbc(nbc, *)
#if PROBLEM == 4
  double precision :: z(12), nudge(12)
  integer :: k
  z = [u0, u1, par(1:2)]
  fb = misses(z)
  do k = 1, merge(12, 0, ijac > 0)
    nudge = 0
    nudge(k) = 1d-6
    dbc(:, k) = (misses(z + nudge) - misses(z - nudge))/2d-6
  end do
contains
  function misses(z)
    double precision :: z(12), misses(6), g, far, root, a
    g = z(11)
    far = z(12)
    root = sqrt(far**4 + 4*g**2)
    a = sqrt((root + far**2)/2)
    misses = [z(1), z(2), z(4) - 1 + g, (far + a)*z(7) + z(8) - g*z(9)/a, &
              a*(root - far**2)/2*z(7)/g + (far + a)*z(9) + z(10), z(6) - far]
  end function
#elif PROBLEM == 1
  if (ijac > 0) dbc(:, 1:8) = 0
  fb = u1 - beside_saddle(par(1))
  if (ijac == 0) return
  dbc(1, 3) = 1
  dbc(2, 4) = 1
  dbc(:, 5) = (beside_saddle(par(1) - 1d-5) - beside_saddle(par(1) + 1d-5))/2d-5
contains
  ! The state at a distance of 0.001 from the saddle (1, 0), on its stable direction.
  function beside_saddle(speed) result(state)
    double precision :: speed, state(2), rate
    rate = (speed - sqrt(speed**2 + 4))/2
    state = [1d0, 0d0] - 1d-3*[1d0, rate]/sqrt(1 + rate**2)
  end function
#else
  if (ijac > 0) dbc(:, 1:8) = 0
  fb = [u0(1) - 1.5d0, u1(1) - par(1)]
  if (ijac == 0) return
  dbc(1, 1) = 1
  dbc(2, 3) = 1
  dbc(2, 5) = -1
#endif
end subroutine

subroutine icnd(ndim, par, icp, nint, u, uold, udot, upold, fi, ijac, dint)
  implicit none
  integer, intent(in) :: ndim, icp(*), nint, ijac
  double precision, intent(in) :: par(*), u(ndim), uold(ndim), udot(ndim), upold(ndim)
  double precision, intent(out) :: fi(nint)
  double precision, intent(inout) :: dint(nint, *)
  fi = u(1) - par(4)
  if (ijac > 0) dint(1, 1:6) = [1d0, 0d0, 0d0, 0d0, 0d0, -1d0]
end subroutine

subroutine fopt
end subroutine
subroutine pvls
end subroutine

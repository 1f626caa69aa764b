! Reads a material file by the columns that EDIPIC-2D prescribes, and evaluates model 2 of each emission.
! Usage: edipic_reader FILE < points. Each point is an energy in eV and an angle in degrees.
! Prints the settings on one line, then the elastic, inelastic and true-secondary yield at each point.
program edipic_reader
  implicit none
  character(*), parameter :: flag = '(/7x,i1)', share = '(/7x,f5.3)', wide = '(/6x,f6.3)', eV = '(/2x,f10.3)'
  character(4096) :: path
  integer :: file, status, models(3), random_direction, ions
  real(8) :: permittivity, temperature, bump_start, bump_top, bump_height, bump_width
  real(8) :: elastic_share, inelastic_share, threshold, top, height, smoothness, energy, degrees, law

  call get_command_argument(1, path)
  open (newunit=file, file=path, status='old', action='read')
  read (file, wide) permittivity
  read (file, flag) models(1)
  read (file, flag) random_direction
  call pass_model_1()
  read (file, eV) bump_start
  read (file, eV) bump_top
  read (file, share) bump_height
  read (file, eV) bump_width
  read (file, share) elastic_share
  read (file, flag) models(2)
  call pass_model_1()
  read (file, share) inelastic_share
  read (file, flag) models(3)
  read (file, eV) temperature
  call pass_model_1()
  read (file, eV) threshold
  read (file, eV) top
  read (file, wide) height
  read (file, share) smoothness
  read (file, flag) ions
  read (file, '(a)', iostat=status) path
  if (status == 0) error stop 'the file goes on after the model for ions'
  if (any(models /= 2)) error stop 'only model 2 is written here'

  print *, permittivity, temperature, random_direction, ions
  do
    read (*, *, iostat=status) energy, degrees
    if (status /= 0) exit
    law = vaughan(degrees*acos(-1d0)/180)
    print '(3es25.15e3)', merge(bump() + elastic_share*law, 0d0, energy > bump_start), inelastic_share*law, &
      max(law*(1 - elastic_share - inelastic_share), 0d0)
  end do

contains

  ! Its heading and three numbers, and the heading of model 2.
  subroutine pass_model_1()
    real(8) :: unused
    read (file, '()')
    read (file, share) unused
    read (file, eV) unused
    read (file, eV) unused
    read (file, '()')
  end subroutine

  real(8) function bump()
    real(8) :: x
    bump = 0
    if (energy >= bump_top) then
      x = (energy - bump_top)/bump_width
      bump = bump_height*(1 + x)*exp(-x)
    else if (energy > bump_start) then
      x = (energy - bump_start)/(bump_top - bump_start)
      bump = bump_height*x*exp(1 - x)
    end if
  end function

  real(8) function vaughan(theta)
    real(8), intent(in) :: theta
    real(8) :: x, tilt
    vaughan = 0
    if (energy <= threshold) return
    tilt = smoothness*theta**2/acos(-1d0)
    x = (energy - threshold)/(top*(1 + tilt) - threshold)
    vaughan = height*(1 + tilt/2)*(x*exp(1 - x))**merge(0.62d0, 0.25d0, x < 1)
  end function
end program

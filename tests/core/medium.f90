! medium TABLE: a boiling state, and the slope of its temperature with pressure along its line of quality.
program medium
    use, intrinsic :: iso_c_binding, only: c_double
    use tabgen
    implicit none
    type(tabgen_table) :: table
    real(c_double) :: state(tabgen_properties), none(0)
    character(4096) :: path
    integer :: error

    call get_command_argument(1, path)
    call tabgen_open_medium(path, none, table, error)
    if (error == 0) call tabgen_state(table, tabgen_pressure_quality, 1d6, 0.5d0, 0, state, error)
    if (error /= 0) stop 1
    print *, state(tabgen_temperature), tabgen_slope(state, tabgen_temperature, tabgen_pressure, tabgen_quality)
end program

! As solver.c.
program solver
    use, intrinsic :: iso_c_binding, only: c_double
    use tabgen
    implicit none
    type(tabgen_table) :: table
    character(500) :: words(40), message
    real(c_double), allocatable :: fractions(:), state(:), values(:, :)
    integer :: error, pair, count, fixed, k, input, output, errors(1), bounds(1)
    logical :: described = .false.

    count = command_argument_count()
    do k = 1, count
        call get_command_argument(k, words(k))
    end do
    read (words(2), *) fixed
    allocate (fractions(fixed))
    do k = 1, fixed
        read (words(2 + k), *) fractions(k)
    end do
    read (words(fixed + 3), *) pair
    call tabgen_open(words(1), words(fixed + 6:count), table, error, fractions, message)
    if (error /= tabgen_ok) then
        print *, trim(message)
        stop 1
    end if
    allocate (state(2 + tabgen_fraction_count(table)), values(tabgen_variable_count(table), 1))
    open (newunit=input, file=words(fixed + 4), access="stream")
    open (newunit=output, file=words(fixed + 5), access="stream", status="replace")
    do
        read (input, iostat=k) state
        if (k /= 0) exit
        if (.not. described) call describe()
        described = .true.
        call tabgen_lookup_clamped(table, pair, state(1:1), state(2:2), reshape(state(3:), [size(state) - 2, 1]), &
                                   values, errors, bounds)
        write (output) real(errors, c_double), real(bounds, c_double), values
    end do
    call tabgen_close(table)

contains

    subroutine print_range(name)
        character(*), intent(in) :: name
        real(c_double) :: low, high

        call tabgen_range(table, name, low, high, error)
        if (error == tabgen_ok) print *, trim(name), low, high
    end subroutine

    subroutine describe()
        integer :: i

        print *, "fluid ", trim(tabgen_fluid_name(table))
        print *, "molar_mass", tabgen_molar_mass(table, state(3:))
        print *, "components ", (trim(tabgen_component_name(table, i))//" ", i=1, tabgen_component_count(table))
        print *, "axes ", (trim(tabgen_axis_name(table, i))//" ", i=1, size(state) + 1)
        do i = 1, size(state)
            call print_range(tabgen_axis_name(table, i))
        end do
        call print_range("enthalpy")
        call print_range("cp")
    end subroutine
end program

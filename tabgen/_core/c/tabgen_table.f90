! Look-ups in a tabgen table from Fortran, over the C reader; tabgen.h describes the behaviour.
!
!     cc -O2 -c tabgen.c $(nc-config --cflags)
!     gfortran tabgen_table.f90 solver.f90 tabgen.o $(nc-config --libs)
!
! The standalone reader needs no nc-config.
module tabgen
    use, intrinsic :: iso_c_binding
    implicit none
    private
    public :: tabgen_table, tabgen_open, tabgen_lookup, tabgen_lookup_many, tabgen_lookup_clamped, tabgen_close, &
        tabgen_message, tabgen_axis_name, tabgen_range, tabgen_molar_mass, tabgen_fluid_name, tabgen_component_name, &
        tabgen_component_count, tabgen_variable_count, tabgen_fraction_count, tabgen_open_medium, tabgen_state, &
        tabgen_slope

    integer, parameter, public :: tabgen_temperature_density = 0, tabgen_temperature_pressure = 1, &
        tabgen_pressure_enthalpy = 2, tabgen_pressure_entropy = 3, tabgen_density_energy = 4, &
        tabgen_temperature_quality = 5, tabgen_pressure_quality = 6, tabgen_enthalpy_entropy = 7, &
        tabgen_density_pressure = 8, tabgen_temperature_entropy = 9, tabgen_pressure_energy = 10
    integer, parameter, public :: tabgen_ok = 0, tabgen_bad_file = 1, tabgen_bad_variable = 2, &
        tabgen_bad_argument = 3, tabgen_out_of_range = 4, tabgen_no_memory = 5, tabgen_needs_upgrade = 6, &
        tabgen_unsafe_build = 7
    integer, parameter, public :: tabgen_liquid = 0, tabgen_vapor = 1, tabgen_supercritical = 2, tabgen_two_phase = 3
    integer, parameter, public :: tabgen_valid = 0, tabgen_predicted = 1, tabgen_extrapolated = 2, &
        tabgen_unstable_liquid = 3, tabgen_undefined = 4, tabgen_failed = 5
    ! The places in a state, which count from 1.
    integer, parameter, public :: tabgen_pressure = 1, tabgen_temperature = 2, tabgen_density = 3, &
        tabgen_enthalpy = 4, tabgen_entropy = 5, tabgen_energy = 6, tabgen_quality = 7, tabgen_cp = 8, tabgen_cv = 9, &
        tabgen_speed_of_sound = 10, tabgen_viscosity = 11, tabgen_conductivity = 12, tabgen_surface_tension = 13, &
        tabgen_drho_dp_h = 14, tabgen_drho_dh_p = 15, tabgen_dt_dp_h = 16, tabgen_dt_dh_p = 17, tabgen_dx_dp_h = 18, &
        tabgen_dx_dh_p = 19, tabgen_drho_dp_t = 20, tabgen_drho_dt_p = 21, tabgen_phases = 22, tabgen_is_held = 23, &
        tabgen_properties = 23

    type :: tabgen_table
        private
        type(c_ptr) :: handle = c_null_ptr
    end type

    interface
        integer(c_int) function c_open_at(path, count, variables, fraction_count, fractions, table, message, length) &
            bind(c, name="tabgen_open_at")
            import :: c_int, c_char, c_double, c_ptr, c_size_t
            character(kind=c_char), intent(in) :: path(*)
            integer(c_int), value :: count, fraction_count
            type(c_ptr), intent(in) :: variables(*)
            real(c_double), intent(in) :: fractions(*)
            type(c_ptr), intent(out) :: table
            character(kind=c_char), intent(out) :: message(*)
            integer(c_size_t), value :: length
        end function

        integer(c_int) function c_lookup(table, pair, first, second, fractions, values, two_phase) &
            bind(c, name="tabgen_lookup")
            import :: c_int, c_double, c_ptr
            type(c_ptr), value :: table
            integer(c_int), value :: pair
            real(c_double), value :: first, second
            real(c_double), intent(in) :: fractions(*)
            real(c_double), intent(out) :: values(*)
            integer(c_int), intent(out) :: two_phase
        end function

        integer(c_int) function c_lookup_many(table, pair, count, first, second, fractions, values, errors) &
            bind(c, name="tabgen_lookup_many")
            import :: c_int, c_double, c_ptr, c_size_t
            type(c_ptr), value :: table
            integer(c_int), value :: pair
            integer(c_size_t), value :: count
            real(c_double), intent(in) :: first(*), second(*), fractions(*)
            real(c_double), intent(out) :: values(*)
            integer(c_int), intent(inout) :: errors(*)
        end function

        integer(c_int) function c_lookup_clamped(table, pair, count, first, second, fractions, values, errors, bounds) &
            bind(c, name="tabgen_lookup_clamped")
            import :: c_int, c_double, c_ptr, c_size_t
            type(c_ptr), value :: table
            integer(c_int), value :: pair
            integer(c_size_t), value :: count
            real(c_double), intent(in) :: first(*), second(*), fractions(*)
            real(c_double), intent(out) :: values(*)
            integer(c_int), intent(inout) :: errors(*), bounds(*)
        end function

        integer(c_int) function c_open_medium(path, fraction_count, fractions, table, message, length) &
            bind(c, name="tabgen_open_medium")
            import :: c_int, c_char, c_double, c_ptr, c_size_t
            character(kind=c_char), intent(in) :: path(*)
            integer(c_int), value :: fraction_count
            real(c_double), intent(in) :: fractions(*)
            type(c_ptr), intent(out) :: table
            type(c_ptr), value :: message
            integer(c_size_t), value :: length
        end function

        integer(c_int) function c_state(table, pair, first, second, phases, state) bind(c, name="tabgen_state")
            import :: c_int, c_double, c_ptr
            type(c_ptr), value :: table
            integer(c_int), value :: pair, phases
            real(c_double), value :: first, second
            real(c_double), intent(out) :: state(*)
        end function

        pure real(c_double) function c_slope(state, of, by, holding) bind(c, name="tabgen_slope")
            import :: c_int, c_double
            real(c_double), intent(in) :: state(*)
            integer(c_int), value :: of, by, holding
        end function

        type(c_ptr) function c_axis_name(table, axis) bind(c, name="tabgen_axis_name")
            import :: c_int, c_ptr
            type(c_ptr), value :: table
            integer(c_int), value :: axis
        end function

        integer(c_int) function c_range(table, name, low, high) bind(c, name="tabgen_range")
            import :: c_int, c_char, c_double, c_ptr
            type(c_ptr), value :: table
            character(kind=c_char), intent(in) :: name(*)
            real(c_double), intent(out) :: low, high
        end function

        real(c_double) function c_molar_mass(table, fractions) bind(c, name="tabgen_molar_mass")
            import :: c_double, c_ptr
            type(c_ptr), value :: table
            real(c_double), intent(in) :: fractions(*)
        end function

        type(c_ptr) function c_fluid_name(table) bind(c, name="tabgen_fluid_name")
            import :: c_ptr
            type(c_ptr), value :: table
        end function

        type(c_ptr) function c_component_name(table, component) bind(c, name="tabgen_component_name")
            import :: c_int, c_ptr
            type(c_ptr), value :: table
            integer(c_int), value :: component
        end function

        pure integer(c_int) function c_component_count(table) bind(c, name="tabgen_component_count")
            import :: c_int, c_ptr
            type(c_ptr), value :: table
        end function

        pure integer(c_int) function c_variable_count(table) bind(c, name="tabgen_variable_count")
            import :: c_int, c_ptr
            type(c_ptr), value :: table
        end function

        pure integer(c_int) function c_fraction_count(table) bind(c, name="tabgen_fraction_count")
            import :: c_int, c_ptr
            type(c_ptr), value :: table
        end function

        subroutine c_close(table) bind(c, name="tabgen_close")
            import :: c_ptr
            type(c_ptr), value :: table
        end subroutine

        type(c_ptr) function c_message(error) bind(c, name="tabgen_message")
            import :: c_int, c_ptr
            integer(c_int), value :: error
        end function

        integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
            import :: c_size_t, c_ptr
            type(c_ptr), value :: text
        end function
    end interface

contains

    ! With `fractions` it opens the table at that one composition. `message` names the cause of an error.
    subroutine tabgen_open(path, variables, table, error, fractions, message)
        character(*), intent(in) :: path, variables(:)
        type(tabgen_table), intent(out) :: table
        integer, intent(out) :: error
        real(c_double), intent(in), optional :: fractions(:)
        character(*), intent(out), optional :: message
        real(c_double), allocatable :: fixed(:)
        character(kind=c_char, len=400) :: cause
        character(kind=c_char), target :: names(len(variables) + 1, size(variables))
        type(c_ptr) :: pointers(size(variables))
        integer :: i, k

        names = c_null_char
        do i = 1, size(variables)
            do k = 1, len_trim(variables(i))
                names(k, i) = variables(i)(k:k)
            end do
            pointers(i) = c_loc(names(1, i))
        end do
        allocate (fixed(0))
        if (present(fractions)) fixed = fractions
        error = c_open_at(trim(path)//c_null_char, size(variables, kind=c_int), pointers, size(fixed, kind=c_int), &
                          fixed, table%handle, cause, len(cause, kind=c_size_t))
        if (present(message)) message = cause(:index(cause, c_null_char) - 1)
    end subroutine

    ! Pass a zero-sized `fractions` for a table without composition axes.
    recursive subroutine tabgen_lookup(table, pair, first, second, fractions, values, error, two_phase)
        type(tabgen_table), intent(in) :: table
        integer, intent(in) :: pair
        real(c_double), intent(in) :: first, second
        real(c_double), intent(in), contiguous :: fractions(:)
        real(c_double), intent(out), contiguous :: values(:)
        integer, intent(out) :: error
        logical, intent(out), optional :: two_phase
        integer(c_int) :: split

        error = tabgen_bad_argument
        split = 0
        if (size(fractions) == c_fraction_count(table%handle) .and. size(values) >= c_variable_count(table%handle)) &
            error = c_lookup(table%handle, int(pair, c_int), first, second, fractions, values, split)
        if (present(two_phase)) two_phase = split /= 0
    end subroutine

    ! `fractions` is empty for a table of one composition.
    subroutine tabgen_open_medium(path, fractions, table, error)
        character(*), intent(in) :: path
        real(c_double), intent(in), contiguous :: fractions(:)
        type(tabgen_table), intent(out) :: table
        integer, intent(out) :: error

        error = c_open_medium(trim(path)//c_null_char, int(size(fractions), c_int), fractions, table%handle, &
            c_null_ptr, 0_c_size_t)
    end subroutine

    recursive subroutine tabgen_state(table, pair, first, second, phases, state, error)
        type(tabgen_table), intent(in) :: table
        integer, intent(in) :: pair, phases
        real(c_double), intent(in) :: first, second
        real(c_double), intent(out) :: state(tabgen_properties)
        integer, intent(out) :: error

        error = c_state(table%handle, int(pair, c_int), first, second, int(phases, c_int), state)
    end subroutine

    pure real(c_double) function tabgen_slope(state, of, by, holding)
        real(c_double), intent(in) :: state(tabgen_properties)
        integer, intent(in) :: of, by, holding

        tabgen_slope = c_slope(state, int(of - 1, c_int), int(by - 1, c_int), int(holding - 1, c_int))
    end function

    ! The state is the last index of `fractions` and `values`.
    recursive subroutine tabgen_lookup_many(table, pair, first, second, fractions, values, errors)
        type(tabgen_table), intent(in) :: table
        integer, intent(in) :: pair
        real(c_double), intent(in), contiguous :: first(:), second(:), fractions(:, :)
        real(c_double), intent(out), contiguous :: values(:, :)
        integer(c_int), intent(out), contiguous :: errors(:)
        integer(c_int) :: first_error

        errors = tabgen_bad_argument
        if (.not. shapes_fit(table, first, second, fractions, shape(values), size(errors))) return
        first_error = c_lookup_many(table%handle, int(pair, c_int), size(first, kind=c_size_t), first, second, &
                                    fractions, values, errors)
    end subroutine

    recursive subroutine tabgen_lookup_clamped(table, pair, first, second, fractions, values, errors, bounds)
        type(tabgen_table), intent(in) :: table
        integer, intent(in) :: pair
        real(c_double), intent(in), contiguous :: first(:), second(:), fractions(:, :)
        real(c_double), intent(out), contiguous :: values(:, :)
        integer(c_int), intent(out), contiguous :: errors(:), bounds(:)
        integer(c_int) :: first_error

        errors = tabgen_bad_argument
        bounds = 0
        if (size(bounds) /= size(errors)) return
        if (.not. shapes_fit(table, first, second, fractions, shape(values), size(errors))) return
        first_error = c_lookup_clamped(table%handle, int(pair, c_int), size(first, kind=c_size_t), first, second, &
                                       fractions, values, errors, bounds)
    end subroutine

    pure logical function shapes_fit(table, first, second, fractions, values_shape, error_count)
        type(tabgen_table), intent(in) :: table
        real(c_double), intent(in) :: first(:), second(:), fractions(:, :)
        integer, intent(in) :: values_shape(2), error_count

        shapes_fit = size(second) == size(first) .and. error_count == size(first) &
                     .and. all(shape(fractions) == [tabgen_fraction_count(table), size(first)]) &
                     .and. all(values_shape == [tabgen_variable_count(table), size(first)])
    end function

    subroutine tabgen_range(table, name, low, high, error)
        type(tabgen_table), intent(in) :: table
        character(*), intent(in) :: name
        real(c_double), intent(out) :: low, high
        integer, intent(out) :: error

        error = c_range(table%handle, trim(name)//c_null_char, low, high)
    end subroutine

    real(c_double) function tabgen_molar_mass(table, fractions)
        type(tabgen_table), intent(in) :: table
        real(c_double), intent(in), contiguous :: fractions(:)
        type(c_ptr) :: handle

        handle = c_null_ptr ! which gives NaN
        if (size(fractions) == tabgen_fraction_count(table)) handle = table%handle
        tabgen_molar_mass = c_molar_mass(handle, fractions)
    end function

    ! A name is blank where C has null.
    character(100) function tabgen_axis_name(table, axis) result(name)
        type(tabgen_table), intent(in) :: table
        integer, intent(in) :: axis

        call copy_text(c_axis_name(table%handle, int(axis, c_int)), name)
    end function

    character(400) function tabgen_fluid_name(table) result(name)
        type(tabgen_table), intent(in) :: table

        call copy_text(c_fluid_name(table%handle), name)
    end function

    character(100) function tabgen_component_name(table, component) result(name)
        type(tabgen_table), intent(in) :: table
        integer, intent(in) :: component

        call copy_text(c_component_name(table%handle, int(component, c_int)), name)
    end function

    pure integer function tabgen_component_count(table)
        type(tabgen_table), intent(in) :: table

        tabgen_component_count = c_component_count(table%handle)
    end function

    pure integer function tabgen_variable_count(table)
        type(tabgen_table), intent(in) :: table

        tabgen_variable_count = c_variable_count(table%handle)
    end function

    pure integer function tabgen_fraction_count(table)
        type(tabgen_table), intent(in) :: table

        tabgen_fraction_count = c_fraction_count(table%handle)
    end function

    subroutine tabgen_close(table)
        type(tabgen_table), intent(inout) :: table

        call c_close(table%handle)
        table%handle = c_null_ptr
    end subroutine

    character(100) function tabgen_message(error) result(message)
        integer, intent(in) :: error

        call copy_text(c_message(int(error, c_int)), message)
    end function

    subroutine copy_text(from, to)
        type(c_ptr), intent(in) :: from
        character(*), intent(out) :: to
        character(kind=c_char), pointer :: letters(:)
        integer :: k

        to = ""
        if (.not. c_associated(from)) return
        call c_f_pointer(from, letters, [c_strlen(from)])
        do k = 1, min(size(letters), len(to))
            to(k:k) = letters(k)
        end do
    end subroutine
end module

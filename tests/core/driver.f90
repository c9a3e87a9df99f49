! As driver.c, for a table with one composition axis.
program driver
    use, intrinsic :: iso_c_binding, only: c_double
    use tabgen
    implicit none
    type(tabgen_table) :: table
    character(500) :: words(40)
    real(c_double) :: state(3), values(36), again(36, 1)
    integer :: error, pair, count, k, input, output, errors(1)

    count = command_argument_count() - 4
    do k = 1, count + 4
        call get_command_argument(k, words(k))
    end do
    call tabgen_open(words(1), words(5:count + 4), table, error)
    if (error /= tabgen_ok) then
        print *, trim(tabgen_message(error))
        stop 1
    end if
    read (words(2), *) pair
    open (newunit=input, file=words(3), access="stream")
    open (newunit=output, file=words(4), access="stream", status="replace")
    do
        read (input, iostat=k) state
        if (k /= 0) exit
        call tabgen_lookup(table, pair, state(1), state(2), state(3:3), values, error)
        call tabgen_lookup_many(table, pair, state(1:1), state(2:2), reshape(state(3:3), [1, 1]), again(1:count, :), errors)
        if (errors(1) /= error .or. abs(again(count, 1) - values(count)) > 1d-9*abs(values(count))) stop 2
        write (output) real(error, c_double), values(1:count)
    end do
    call tabgen_close(table)
end program

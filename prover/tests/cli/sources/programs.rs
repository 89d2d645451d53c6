//! Sierra programs, with the source that each statement is said to have.

/// `count` calls itself until its argument is 0, and then panics with 'no' through the core library.
///
/// After 15 words of entry code, `main` has pcs 15 to 18, `count` 19 to 28, and `fail` 29 to 39.
pub const COUNTDOWN: &str = "
    libfunc count = function_call<user@app::count>;
    libfunc fail = function_call<user@core::fail<felt252>>;

    Main:
    untrack() -> ();
    store(x) -> (x);
    count(x) -> (r);      // app::main lib.cairo:3:5-13, app::__executable_wrapper__main lib.cairo:1:1-14
    return(r);

    Count:
    untrack() -> ();
    copy(x) -> (x, y);
    is_zero(y) { fallthrough() More(y) }; // app::count lib.cairo:7:8-14
    align() -> ();
    forget(x) -> ();
    fail() -> (r);        // core::check core.cairo:20:9-15, app::stop stop.cairo:2:5-12, app::count lib.cairo:8:9-15
    return(r);
    More:
    align() -> ();
    forget_nonzero(y) -> ();
    one() -> (y);
    sub(x, y) -> (x);
    store(x) -> (x);
    count(x) -> (r);      // app::count lib.cairo:10:5-17
    return(r);

    Fail:
    new() -> (data);      // core::fail core.cairo:30:5-9
    no() -> (x);
    store(x) -> (x);
    append(data, x) -> (data); // core::append array.cairo:5:9-20, core::fail core.cairo:31:5-9
    err(data) -> (r);
    store_outcome(r) -> (r);   // core::fail core.cairo:32:5-9
    return(r);

    app::__executable_wrapper__main@Main(x: felt252) -> (Outcome);
    app::count@Count(x: felt252) -> (Outcome);
    core::fail<felt252>@Fail() -> (Outcome);
";

/// It panics if its argument is 0, on line 2, or 1, on line 3. Both go to one copy of the panic's code, which
/// has the span `SHARED` and appends at pc 29.
pub const TWO_CHECKS: &str = "
    Main:
    untrack() -> ();
    copy(x) -> (x, y);
    is_zero(y) { fallthrough() Second(y) }; // core::add core.cairo:9:5-9, app::main lib.cairo:2:13-18
    align() -> ();
    forget(x) -> ();
    jump() { Panic() };
    Second:
    align() -> ();
    forget_nonzero(y) -> ();
    one() -> (y);
    sub(x, y) -> (x);
    store(x) -> (x);
    is_zero(x) { fallthrough() Done(y) };   // core::add core.cairo:9:5-9, app::main lib.cairo:3:13-18
    align() -> ();
    jump() { Panic() };
    Panic:
    new() -> (data);
    no() -> (x);
    store(x) -> (x);
    append(data, x) -> (data); // core::append array.cairo:5:9-20, app::main SHARED
    err(data) -> (r);
    store_outcome(r) -> (r);
    return(r);
    Done:
    align() -> ();
    forget_nonzero(y) -> ();
    new() -> (data);
    ok(data) -> (r);
    store_outcome(r) -> (r);
    return(r);

    app::main@Main(x: felt252) -> (Outcome);
";

/// It fails an assertion at pc 15, as a panic does under `unsafe-panic`.
pub const TRAP: &str = "
    Main:
    forget(x) -> ();
    trap() { }; // core::inner core.cairo:4:5-9, core::middle core.cairo:8:5-9, core::outer core.cairo:12:5-9, app::main lib.cairo:2:5-9

    app::main@Main(x: felt252) -> (Outcome);
";

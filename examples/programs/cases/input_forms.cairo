%builtins output

from starkware.cairo.common.alloc import alloc

struct Point {
    x: felt,
    y: felt,
}

struct Line {
    start: Point,
    end: Point*,
}

// The ways in which a hint can read program_input.
func main{output_ptr: felt*}() {
    alloc_locals;
    const LAST = 2;
    local index = 1;
    local line: Line;
    local rows: felt**;
    local copy: felt*;
    let (local points: Point*) = alloc();
    %{
        shape = program_input["shape"]  # kept for the next hint
        ids.line.start.x = shape['corners'][0]["x"]; ids.line.start.y = shape['corners'][-1]['y']
        ids.line.end = segments.gen_arg([7, len(shape)])
        ids.rows = segments.gen_arg(
            program_input['rows'],
        )
    %}
    %{
        ids.points[1].y = shape['corners'][ids.index]['x'] * 3 - ids.Point.SIZE
        ids.copy = copy = segments.add()
        segments.write_arg(copy, program_input['rows'][ids.LAST])
        memory[copy + 2] = int(program_input['hex'], 16) // 5 % PRIME
        memory[ap] = program_input['negative']
    %}
    ap += 1;
    assert output_ptr[0] = [ap - 1];
    assert output_ptr[1] = line.start.x;
    assert output_ptr[2] = line.start.y;
    assert output_ptr[3] = line.end.y;
    assert output_ptr[4] = rows[0][1];
    assert output_ptr[5] = points[1].y;
    assert output_ptr[6] = copy[1];
    assert output_ptr[7] = copy[2];
    assert output_ptr[8] = nondet %{ program_input['huge'] %};
    let output_ptr = output_ptr + 9;
    return ();
}

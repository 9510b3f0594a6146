namespace Tollgate.Tools;

/// <summary>What a field describes, and so which others it must agree with.</summary>
internal enum Subject
{
    None,
    Person,
    Birth,
    Place,
    Company,
}

/// <summary>An entry of the catalogue.</summary>
/// <param name="Name">What a schema calls it.</param>
/// <param name="Description">For the catalogue.</param>
/// <param name="Width">The most bytes that a value takes in JSON, unless <paramref name="Bind"/> works it out from the constraints.</param>
/// <param name="Bind">Reads a column's constraints, and gives what makes its values.</param>
/// <param name="Constraints">The names of those that it takes.</param>
internal sealed record FieldType(string Name, string Description, int Width, Func<Column, Func<Row, object?>> Bind, params string[] Constraints)
{
    public string Category { get; init; } = "";

    public Subject Subject { get; init; }

    /// <summary>No value comes twice in a column.</summary>
    public bool IsUnique { get; init; }

    /// <summary>One subject may have several.</summary>
    public bool IsContact { get; init; }

    public static FieldType Plain(string name, string description, int width, Func<Row, object?> make) => new(name, description, width, _ => make);

    public static FieldType About(Subject subject, string name, string description, int width, Func<Row, Column, object?> make) =>
        new(name, description, width, column => row => make(row, column)) { Subject = subject };
}

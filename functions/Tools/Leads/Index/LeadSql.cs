using Microsoft.Data.Sqlite;

namespace Tollgate.Tools;

/// <summary>A profile as a row of SQLite.</summary>
internal static class LeadSql
{
    public const string Columns = "username, full_name, followers, category, bio, email, verified, business, gender, country, city";

    public static object?[] ValuesOf(Lead lead) =>
        [lead.Username, lead.FullName, lead.Followers, lead.Category, lead.Bio, lead.PublicEmail, lead.IsVerified, lead.IsBusiness, lead.Gender, lead.Country, lead.City];

    /// <summary>Reads a row that starts with <see cref="Columns"/>.</summary>
    public static Lead ReadLead(this SqliteDataReader row)
    {
        return new(row.GetString(0), Text(1), row.GetValue(2) as long?, Text(3), Text(4), Text(5), row.GetBoolean(6), row.GetBoolean(7), Text(8), Text(9), Text(10));

        string? Text(int column) => row.GetValue(column) as string;
    }

    /// <summary>Values bind to <c>?1</c>, <c>?2</c> and so on.</summary>
    public static SqliteCommand Command(this SqliteConnection connection, string sql, params object?[] values) => new SqliteCommand(sql, connection).With(values);

    public static SqliteCommand With(this SqliteCommand command, params object?[] values)
    {
        for (var i = 0; i < values.Length; i++)
        {
            var parameter = i < command.Parameters.Count ? command.Parameters[i] : command.Parameters.Add(new SqliteParameter { ParameterName = $"?{i + 1}" });
            parameter.Value = values[i] ?? DBNull.Value;
        }

        return command;
    }

    /// <summary>Returns how many rows changed.</summary>
    public static int Execute(this SqliteConnection connection, string sql, params object?[] values)
    {
        using var command = connection.Command(sql, values);
        return command.ExecuteNonQuery();
    }

    public static long? Number(this SqliteConnection connection, string sql, params object?[] values)
    {
        using var command = connection.Command(sql, values);
        return command.ExecuteScalar() as long?;
    }
}

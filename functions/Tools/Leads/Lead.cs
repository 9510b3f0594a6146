namespace Tollgate.Tools;

/// <summary>One profile, as it is stored and sold.</summary>
internal sealed record Lead(
    string Username, string? FullName, long? Followers, string? Category, string? Bio, string? PublicEmail, bool IsVerified, bool IsBusiness, string? Gender, string? Country, string? City);

using Tollgate.Gate;

namespace Tollgate.Cli;

/// <summary>The keys that the user trusts: a saved JWKS, DID document or single JWK. A key that a signature carries itself proves nothing, and is never used.</summary>
internal sealed class SavedKeys
{
    public const int MaxKeys = 1000;

    private const string Advice = "Save the shop's /.well-known/jwks.json and name it with --jwks.";

    private readonly List<(string Name, VerifyingKey Key)> _keys = [];

    /// <param name="saved">Null if none was given, which matters only to a proof that needs a key.</param>
    public SavedKeys(SavedText? saved)
    {
        foreach (var jwk in saved?.Objects ?? [])
        {
            if (VerifyingKey.FromJwk(jwk) is { } key)
            {
                _keys.Add((jwk.Text("kid") ?? key.Id, key));
            }
        }

        if (saved is not null && _keys.Count is 0 or > MaxKeys)
        {
            throw new OperatorException($"--jwks must hold 1 to {MaxKeys} Ed25519 or P-256 keys, as JSON. {Advice}");
        }
    }

    /// <exception cref="OperatorException">No keys were given.</exception>
    public Proof Judge(string kind, Jws jws)
    {
        if (_keys.Count == 0)
        {
            throw new OperatorException($"The seller's keys are needed. {Advice}");
        }

        var named = _keys.FindAll(entry => entry.Name == jws.KeyName || KeyNames.Means(jws.KeyName, entry.Key));
        return (named.Count > 0 ? named : _keys).Find(entry => jws.IsSignedBy(entry.Key)) is { Key: not null } signer ? new(kind, null, signer.Name, jws.Payload)
            : named.Count > 0 ? new(kind, "The signature does not match: it has been changed, or this key never made it.")
            : new(kind, "None of these keys signed it. It is another shop's, its key was withdrawn, or the keys were saved before a rotation.");
    }
}

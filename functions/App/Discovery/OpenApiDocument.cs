using System.Net.Mime;
using System.Text.Json.Nodes;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>The tools as OpenAPI 3.1, whose schemas are plain JSON Schema, with the extensions that x402scan reads.</summary>
internal static class OpenApiDocument
{
    private const string Schemas = """
        {
          "Error": {
            "type": "object",
            "properties": {
              "error": { "type": "string", "description": "The cause and the fix." },
              "code": { "type": "string" },
              "field": { "type": "string", "description": "The field of the input that is at fault." }
            },
            "required": ["error", "code"]
          },
          "PaymentRequired": {
            "type": "object",
            "properties": {
              "x402Version": { "const": 1 },
              "error": { "type": "string" },
              "message": { "type": "string" },
              "accepts": { "type": "array", "items": { "type": "object" } }
            },
            "required": ["x402Version", "accepts"]
          }
        }
        """;

    public static JsonObject Of(Shelf shelf)
    {
        var paths = new JsonObject();
        foreach (var item in shelf.Items)
        {
            foreach (var (index, route) in item.Routes.Index())
            {
                // No tool's name has a hyphen, so the ids are unique.
                (paths[route.Path] ??= new JsonObject())[route.Method.ToLowerInvariant()] = Operation(item, route, index == 0 ? item.Tool.Name : $"{item.Tool.Name}-{index + 1}");
            }
        }

        OpenApiAccounts.AddTo(paths, shelf);
        var document = new JsonObject
        {
            ["openapi"] = "3.1.0",
            ["info"] = new JsonObject { ["title"] = shelf.Shop.Name, ["description"] = shelf.Shop.Description, ["version"] = Storefront.Version, ["x-guidance"] = Shelf.Guidance },
            ["servers"] = new JsonArray(new JsonObject { ["url"] = shelf.Origin }),
            ["paths"] = paths,
            ["components"] = new JsonObject { ["schemas"] = JsonNode.Parse(Schemas), ["securitySchemes"] = JsonNode.Parse(OpenApiAccounts.SecuritySchemes) },
        };
        if (shelf.Shop.OwnershipProofs.Count > 0)
        {
            document["x-discovery"] = new JsonObject { ["ownershipProofs"] = AgentDocuments.Texts(shelf.Shop.OwnershipProofs) };
        }

        return document;
    }

    private static JsonObject Operation(ShelfItem item, ToolRoute route, string id)
    {
        var (shape, form) = (item.Listing.Shape, route.Form);
        var operation = new JsonObject { ["operationId"] = id, ["summary"] = item.Tool.Name, ["description"] = $"{item.Tool.Description} {item.TermsInWords}" };
        if (form.TakesQuery)
        {
            operation["parameters"] = Parameters(shape);
        }
        else
        {
            var body = new JsonObject { ["schema"] = form.Schema(shape.InputSchema), ["example"] = form.Example(shape.Example) };
            operation["requestBody"] = new JsonObject { ["required"] = true, ["content"] = new JsonObject { [MediaTypeNames.Application.Json] = body } };
        }

        operation["responses"] = Responses(item);
        if (item.IsPaid)
        {
            // A tool declares no highest price, so none is claimed.
            var price = new JsonObject { ["mode"] = item.PriceVaries ? "dynamic" : "fixed", ["currency"] = "USD", [item.PriceVaries ? "min" : "amount"] = item.Price };
            if (item.MaxPrice is { } max)
            {
                price["max"] = max;
            }

            operation["x-payment-info"] = new JsonObject { ["protocols"] = new JsonArray(new JsonObject { ["x402"] = new JsonObject() }), ["price"] = price };
        }
        else if (item.Listing.Terms is null)
        {
            operation["security"] = new JsonArray();
        }

        return operation;
    }

    private static JsonArray Parameters(ToolShape shape)
    {
        var (input, example) = (shape.InputSchema, shape.Example);
        var required = (input["required"] as JsonArray ?? []).Select(name => (string?)name).ToHashSet();
        return new([.. (input["properties"] as JsonObject ?? []).Select(field =>
        {
            var parameter = new JsonObject { ["name"] = field.Key, ["in"] = "query", ["required"] = required.Contains(field.Key) };
            var schema = field.Value!.DeepClone();
            if (schema["description"] is { } description)
            {
                parameter["description"] = description.DeepClone();
            }

            // What has a structure of its own is sent as JSON.
            if ((schema["items"] ?? schema)["type"]?.ToString() is "object" or "array")
            {
                parameter["content"] = Content(schema);
            }
            else
            {
                parameter["schema"] = schema;
                if (example[field.Key] is { } value)
                {
                    parameter["example"] = value.DeepClone();
                }
            }

            return parameter;
        })]);
    }

    private static JsonObject Responses(ShelfItem item)
    {
        var responses = new JsonObject
        {
            ["200"] = Response("The result.", item.Listing.Shape.OutputSchema),
            ["400"] = Response("The input is not valid. Nothing was charged.", Reference("Error")),
        };
        if (item.IsPaid)
        {
            responses["200"]!["headers"] = Header(X402Headers.ReceiptV2, "The receipt, as base64 of JSON.");
            responses["402"] = Response("Payment required. The body has the offers for x402 v1.", Reference("PaymentRequired"));
            responses["402"]!["headers"] = Header(X402Headers.Required, "The offers for x402 v2, as base64 of JSON.");
            responses["409"] = Response("The payment was used for another request. Sign a new one.", Reference("Error"));
            responses["503"] = Response("The outcome is not known yet. Send the same request with the same payment again.", Reference("Error"));
        }

        if (item.Listing.Access.SignsIn)
        {
            responses["401"] = Response("The sign-in is malformed, expired, used, or for another host.", Reference("Error"));
            responses["402"] ??= Response($"Sign in. The {X402Headers.Required} header has a {SignInMessage.Extension} challenge.", Reference("PaymentRequired"));
        }

        responses["default"] = Response("Any other failure.", Reference("Error"));
        return responses;
    }

    public static JsonObject Response(string description, JsonObject schema) => new() { ["description"] = description, ["content"] = Content(schema) };

    public static JsonObject Content(JsonNode schema) => new() { [MediaTypeNames.Application.Json] = new JsonObject { ["schema"] = schema } };

    private static JsonObject Header(string name, string description) =>
        new() { [name] = new JsonObject { ["description"] = description, ["schema"] = new JsonObject { ["type"] = "string" } } };

    public static JsonObject Reference(string schema) => new() { ["$ref"] = $"#/components/schemas/{schema}" };
}

// Asks the same questions through a generated client, and prints the answers as JSON: Generated nswag|kiota URL
var answers = args[0] == "nswag" ? await ThroughNSwag.AskAsync(args[1]) : await ThroughKiota.AskAsync(args[1]);
Console.WriteLine(System.Text.Json.JsonSerializer.Serialize(answers));

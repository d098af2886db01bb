using System.Reflection;

namespace OddHarness;

/// <summary>
/// The SDK offers no way to reach its listeners or its metric readers. They are found by the types of its fields, which change
/// less often than the names. Each caller says what happens if a later version has no such field.
/// </summary>
internal static class PrivateFields
{
    /// <summary>The first field of an object that is declared with exactly this type.</summary>
    public static FieldInfo? OfType<T>(object owner) => Of(owner).FirstOrDefault(field => field.FieldType == typeof(T));

    public static T? Read<T>(object owner)
        where T : class => (T?)OfType<T>(owner)?.GetValue(owner);

    public static IEnumerable<FieldInfo> Of(object owner)
    {
        const BindingFlags declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;
        for (var type = owner.GetType(); type is not null; type = type.BaseType)
        {
            foreach (var field in type.GetFields(declared))
            {
                yield return field;
            }
        }
    }
}

{%- if memory.results > 0 %}
    /** What a method hands back when one short is not enough. */
    {{ access }}final short[] results =
            JCSystem.makeTransientShortArray((short) {{ memory.results }}, JCSystem.CLEAR_ON_DESELECT);
{% endif %}
{%- if memory.wide > 0 %}
    {{ access }}final Wide wide = new Wide();
{% endif %}
{%- if memory.transport %}
    private final Transport transport = new Transport();
{% endif %}
{%- if memory.scratch > 0 %}
    /** Local arrays and records, and the messages that the APDU buffer cannot hold. */
{%- if memory.has_large_scratch() %}
    {{ access }}final byte[] scratch = allocateRam((short) {{ memory.scratch }});
{%- else %}
    {{ access }}final byte[] scratch =
            JCSystem.makeTransientByteArray((short) {{ memory.scratch }}, JCSystem.CLEAR_ON_DESELECT);
{%- endif %}
{% endif %}
{%- if memory.spacious > 0 %}
    /** Temporaries that the RAM of a small card may not hold, so they are allocated last. */
    {{ access }}final byte[] spacious = allocate((short) {{ memory.spacious }});
{% endif %}
{%- if !backups.is_empty() %}
    /** Which backup holds the true state, while a command too large for a transaction runs. */
    private byte interrupted;
{%- for size in memory.backups %}
    private final byte[] backup{{ loop.index }} = new byte[{{ size }}];
{%- endfor %}
{% endif %}

{% include "card/header.java" %}

/** Constant arrays, records and strings, in the format of the wire. Nothing writes them. */
final class {{ name }} {
{%- for table in tables %}
{%- if !loop.first %}
{% endif %}
    static final byte[] {{ table.name }} = {
{%- for row in table.rows() %}
        {{ row }}
{%- endfor %}
    };
{%- endfor %}
}

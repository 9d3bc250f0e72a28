{% macro javadoc(lines, indent) %}
{%- if lines.len() == 1 %}
{{ indent }}/** {{ lines[0] }} */
{%- else if !lines.is_empty() %}
{{ indent }}/**
{%- for line in lines.iter() %}
{{ indent }} *{% if !line.is_empty() %} {{ line }}{% endif %}
{%- endfor %}
{{ indent }} */
{%- endif %}
{%- endmacro %}

{% macro group(lines) %}
{%- for line in lines.iter() %}
    {{ line }}
{%- endfor %}
{%- if !lines.is_empty() %}
{% endif %}
{%- endmacro %}

{% macro method(method) %}
{%- call javadoc(method.doc, "    ") %}{% endcall %}
    {{ method.signature() }} {
{%- for line in method.lines() %}
        {{ line }}
{%- endfor %}
    }
{%- endmacro %}

{% macro table(table) %}
    static final byte[] {{ table.name }} = {
{%- for row in table.rows() %}
        {{ row }}
{%- endfor %}
    };
{%- endmacro %}

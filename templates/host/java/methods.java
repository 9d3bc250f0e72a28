{%- for method in methods %}
{% if !method.doc.is_empty() %}
    /**
{%- for line in method.doc %}
     * {{ line }}
{%- endfor %}
     */
{%- endif %}
    {{ method.signature }} {
{%- for line in method.body.iter() %}
        {{ line }}
{%- endfor %}
    }
{%- endfor -%}

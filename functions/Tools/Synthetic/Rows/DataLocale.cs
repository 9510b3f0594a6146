namespace Tollgate.Tools;

/// <summary>A name in its own script, and as it is typed in an email address.</summary>
internal readonly record struct NamePart(string Text, string Latin);

/// <summary>For a locale where Bogus has no names by gender, and where transliteration would misread them. They are written family name first.</summary>
internal sealed record OwnNames(NamePart[] Female, NamePart[] Male, NamePart[] Family, string Joiner, string[] Streets)
{
    public static OwnNames Of(string female, string male, string family, string joiner, string streets) => new(Parts(female), Parts(male), Parts(family), joiner, streets.Split(' '));

    private static NamePart[] Parts(string list) => [.. list.Split(' ').Select(pair => pair.Split(':')).Select(pair => new NamePart(pair[0], pair[1]))];
}

/// <summary>A language and the country that goes with it.</summary>
/// <param name="Code">As callers write it.</param>
/// <param name="CountryCode">Where its people live.</param>
/// <param name="Bogus">The Bogus locale of its names and streets.</param>
/// <param name="CompanyForms">Around a family name.</param>
/// <param name="Own">Takes the place of Bogus's names and streets.</param>
internal sealed record DataLocale(string Code, string CountryCode, string Bogus, string[] CompanyForms, OwnNames? Own = null)
{
    /// <summary>The default. Its people live anywhere if the schema has a country, and otherwise in the United States.</summary>
    public static DataLocale English { get; } = new("en", "US", "en", ["{0} Inc", "{0} LLC", "{0} Group", "{0} Labs", "{0} Partners"]);

    public static IReadOnlyList<DataLocale> All { get; } =
    [
        English,
        English with { Code = "en_US" },
        new("en_GB", "GB", "en", ["{0} Ltd", "{0} plc", "{0} Group"]),
        new("en_CA", "CA", "en", ["{0} Inc", "{0} Ltd", "{0} Group"]),
        new("en_AU", "AU", "en", ["{0} Pty Ltd", "{0} Group"]),
        new("de_DE", "DE", "de", ["{0} GmbH", "{0} AG", "{0} KG"]),
        new("fr_FR", "FR", "fr", ["{0} SA", "{0} SARL", "Groupe {0}"]),
        new("es_ES", "ES", "es", ["{0} S.L.", "{0} S.A.", "Grupo {0}"]),
        new("es_MX", "MX", "es", ["{0} S.A. de C.V.", "Grupo {0}"]),
        new("it_IT", "IT", "it", ["{0} S.r.l.", "{0} S.p.A."]),
        new("nl_NL", "NL", "nl", ["{0} B.V.", "{0} N.V."]),
        new("pt_BR", "BR", "pt_BR", ["{0} Ltda.", "{0} S.A."]),
        new("sv_SE", "SE", "sv", ["{0} AB", "{0} HB"]),
        new("tr_TR", "TR", "tr", ["{0} A.Ş.", "{0} Ltd. Şti."]),
        new("ru_RU", "RU", "ru", ["ООО «{0}»", "АО «{0}»"]),
        new("uk_UA", "UA", "uk", ["ТОВ «{0}»", "ПП «{0}»"]),
        new("ja_JP", "JP", "en", ["株式会社{0}", "{0}商事", "{0}工業"], OwnNames.Of(
            "陽菜:hina 結衣:yui 美咲:misaki 葵:aoi 凛:rin 恵子:keiko 由美:yumi 真由美:mayumi 愛:ai 七海:nanami 直美:naomi 花子:hanako",
            "陽翔:haruto 蓮:ren 翔太:shota 大輔:daisuke 健太:kenta 拓也:takuya 誠:makoto 直樹:naoki 浩:hiroshi 太郎:taro 悠真:yuma 隆:takashi",
            "佐藤:sato 鈴木:suzuki 高橋:takahashi 田中:tanaka 伊藤:ito 渡辺:watanabe 山本:yamamoto 中村:nakamura 小林:kobayashi 加藤:kato 吉田:yoshida 山田:yamada 松本:matsumoto 井上:inoue",
            " ",
            "本町1丁目 栄町2丁目 緑町3丁目 旭町1丁目 中央4丁目 桜町2丁目")),
        new("ko_KR", "KR", "en", ["(주){0}산업", "{0}상사"], OwnNames.Of(
            "서연:seoyeon 지우:jiwoo 하은:haeun 민서:minseo 수빈:subin 지혜:jihye 은지:eunji 유진:yujin 미영:miyoung 소연:soyeon",
            "민준:minjun 서준:seojun 도윤:doyun 지훈:jihoon 현우:hyunwoo 성민:sungmin 준호:junho 동현:donghyun 영수:youngsoo 태민:taemin",
            "김:kim 이:lee 박:park 최:choi 정:jung 강:kang 조:cho 윤:yoon 장:jang 임:lim 한:han 오:oh",
            "",
            "중앙로 시청로 공원로 문화로 대학로 번영로")),
        new("zh_CN", "CN", "en", ["{0}氏科技有限公司", "{0}氏贸易有限公司"], OwnNames.Of(
            "芳:fang 娜:na 静:jing 丽:li 秀英:xiuying 婷婷:tingting 欣怡:xinyi 雪:xue 梅:mei 诗涵:shihan",
            "伟:wei 强:qiang 磊:lei 军:jun 勇:yong 浩然:haoran 子轩:zixuan 建国:jianguo 涛:tao 俊杰:junjie",
            "王:wang 李:li 张:zhang 刘:liu 陈:chen 杨:yang 黄:huang 赵:zhao 吴:wu 周:zhou 徐:xu 孙:sun",
            "",
            "人民路 中山路 解放路 建设路 和平路 新华路")),
    ];

    public Country Country { get; } = Country.All.Single(country => country.Code == CountryCode);

    /// <summary>Takes <c>de</c>, <c>de-DE</c> and <c>de_de</c> alike.</summary>
    public static DataLocale? Find(string text)
    {
        var code = text.Trim().Replace('-', '_');
        return All.FirstOrDefault(locale => locale.Code.Equals(code, StringComparison.OrdinalIgnoreCase) || locale.Code.StartsWith($"{code}_", StringComparison.OrdinalIgnoreCase));
    }

    public static DataLocale Of(Country country) => All.First(locale => locale.Country == country);
}
